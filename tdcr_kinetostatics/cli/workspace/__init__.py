"""`tdcr workspace`."""
