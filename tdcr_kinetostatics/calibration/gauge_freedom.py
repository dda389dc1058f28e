"""Gauge freedoms: changes of several numbers together that often move no tip. A fit fixes each
that the data leave open, so that it casts no doubt on the numbers in it."""

import numpy as np

from ..arrays import Array
from ..robot.description import Robot
from .unknowns import Unknown, tendon_groups


def gauge_freedoms(robot: Robot, unknowns: list[Unknown]) -> Array:
    """(freedoms, unknowns), each a mean of deltas. The first turns every tendon, which equals
    turning the mount unless a bend at rest or weight tells them apart."""
    keys = [each.key for each in unknowns]
    angles, scales = (
        np.array(
            [
                [key.startswith(f"tendons.{name}.{word}") for key in keys]
                for name in robot.tendon_names
            ],
            float,
        )
        for word in ("angle_", "routing_scale")
    )
    rows = [angles.mean(axis=0) * ("mount.rpy" in keys)]
    if robot.holds_motors and angles.any() and scales.any():
        # Moving a segment's tendons sideways together changes their common pull, which only
        # something that stretches can show.
        places = robot.tendon_offsets() @ np.array([1, 1j])
        for group in (each for each in tendon_groups(robot) if len(each) >= 3):
            shift = places[group] @ (scales + 1j * angles)[group] / len(group)
            rows += [shift.real, shift.imag]
    for first, *others in robot.joints.shared if robot.holds_motors else ():
        # While its tendons are all taut, a motor shows only what they do together.
        rows += [(of[k] - of[first]) / 2 for of in (angles, scales) if of.any() for k in others]
    return np.array(rows)
