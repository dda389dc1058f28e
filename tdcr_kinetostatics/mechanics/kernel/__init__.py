"""The C, its packing, and the choice of back end."""
