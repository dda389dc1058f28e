"""Joining streams by time: runs, sampling, and the delay between them."""
