"""All that goes beyond the paper: loads, held motors, and the one Newton loop."""
