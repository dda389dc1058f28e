"""The paper's formulas in plain NumPy on 181 nodes: what the benchmark measures against."""

import numpy as np

from ..arrays import Array
from ..robot.description import Robot

_INTERVALS = 180


class Baseline:
    """All that does not depend on the tensions is worked out beforehand. No input is checked."""

    def __init__(self, robot: Robot) -> None:
        self._segments = []
        for segment, members in zip(robot.segments, robot.membership(), strict=True):
            intervals = max(round(_INTERVALS * segment.length / robot.length), 2)
            s, step = np.linspace(segment.start, segment.end, intervals + 1, retstep=True)
            section = robot.section(segment, s)
            curvature = robot.routing_radius(segment, s) / section.bending_stiffness
            bend = np.append(0.0, np.cumsum(curvature[1:] + curvature[:-1]) * step / 2)
            weights = np.concatenate([[0.5], np.ones(intervals - 1), [0.5]]) * step
            pulls = (
                np.column_stack([robot.tendon_offsets(), np.ones(len(members))]) * members[:, None]
            )
            self._segments.append((pulls, bend, weights, weights / section.axial_stiffness))

    def tip_positions(self, tensions: Array) -> Array:
        """(m, n) to (m, 3). From tip to base, each segment turns and shifts the point so far."""
        x = y = z = np.zeros(len(tensions))
        for pulls, bend, weights, axial_compliance in reversed(self._segments):
            towards_x, towards_y, total = (tensions @ pulls).T
            size = np.hypot(towards_x, towards_y) + 1e-300
            towards_x, towards_y, angle = towards_x / size, towards_y / size, size[:, None] * bend
            cosine, sine = np.cos(angle), np.sin(angle)
            inwards = towards_x * x + towards_y * y
            end_cosine, end_sine = cosine[:, -1], sine[:, -1]
            across = sine @ weights - total * (sine @ axial_compliance)
            across += inwards * (end_cosine - 1) + z * end_sine
            z = (
                cosine @ weights
                - total * (cosine @ axial_compliance)
                + z * end_cosine
                - inwards * end_sine
            )
            x, y = x + towards_x * across, y + towards_y * across
        return np.array([x, y, z]).T
