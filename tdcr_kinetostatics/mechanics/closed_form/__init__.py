"""The unloaded robot, as the paper solves it."""
