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
            curvature = robot.routing_radius(s) / section.bending_stiffness
            bend = np.append(0.0, np.cumsum(curvature[1:] + curvature[:-1]) * step / 2)
            weights = np.concatenate([[0.5], np.ones(intervals - 1), [0.5]]) * step
            pulls = (
                np.column_stack([robot.tendon_offsets(), np.ones(len(members))]) * members[:, None]
            )
            self._segments.append((pulls, bend, 1 / section.axial_stiffness, weights))

    def tip_positions(self, tensions: Array) -> Array:
        """(m, n) to (m, 3), carrying the material frame along as the paper does."""
        position = np.zeros((len(tensions), 3))
        frame = np.tile(np.eye(3), (len(tensions), 1, 1))  # rows: x, y, tangent
        for pulls, bend, strain_per_newton, weights in self._segments:
            along_x, along_y, total = (tensions @ pulls).T[..., None]
            tangent, resultant = frame[:, 2], along_x * frame[:, 0] + along_y * frame[:, 1]
            size = np.hypot(along_x, along_y)
            inwards = resultant / np.where(size > 0, size, 1.0)
            normal = np.cross(tangent, inwards)[:, None]
            angle, stretch = size * bend, 1 - total * strain_per_newton
            cosine, sine = np.cos(angle), np.sin(angle)
            position += tangent * ((stretch * cosine) @ weights)[:, None]
            position += inwards * ((stretch * sine) @ weights)[:, None]
            cosine, sine = cosine[:, -1:, None], sine[:, -1:, None]
            about_normal = (1 - cosine) * (frame * normal).sum(axis=2, keepdims=True) * normal
            frame = cosine * frame + sine * np.cross(normal, frame) + about_normal
        return position
