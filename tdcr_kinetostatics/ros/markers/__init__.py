"""RViz markers that several nodes draw."""
