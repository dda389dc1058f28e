"""Fitting a robot file to a recording."""
