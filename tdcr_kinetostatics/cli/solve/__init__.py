"""`tdcr solve`."""
