"""One module for each effect on the rod."""
