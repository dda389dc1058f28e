"""`tdcr calibrate`."""
