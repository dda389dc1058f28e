"""model: arcs. Geometry alone, for a robot whose stiffness is not known."""
