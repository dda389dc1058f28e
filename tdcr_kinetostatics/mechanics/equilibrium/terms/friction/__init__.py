"""Friction, clearance and tendon set."""
