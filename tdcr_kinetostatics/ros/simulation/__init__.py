"""Simulated readings, for when there is no robot."""
