"""The immutable description of a robot: parameters in, `Robot` out."""
