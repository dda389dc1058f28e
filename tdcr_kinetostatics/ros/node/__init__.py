"""What makes a node: its parameters, start-up, spin loop and diagnostics."""
