"""Where along the backbone a shape is wanted."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..robot.description import Robot

POINT_ROWS = 10  # x y z qx qy qz qw, axial strain, curvature, twist


@dataclass(frozen=True, eq=False)
class Grid:
    """Arc lengths, and the layout of the closed form's shape at them.

    That is one flat array: POINT_ROWS rows with an entry for each point, then a pose for each
    segment's end and for the tip, then the tendons' displacements, tensions and slack.
    """

    s: Array
    by_segment: tuple[Array, ...]  # `s`, split at the junctions
    poses_at: int
    displacements_at: int
    tensions_at: int
    slack_at: int
    size: int

    @classmethod
    def of(cls, robot: Robot, s: Array) -> "Grid":
        s = np.array(s)
        s.flags.writeable = False
        owners = robot.segment_at(s)
        by_segment = tuple(
            np.clip(s[owners == index], segment.start, segment.end)
            for index, segment in enumerate(robot.segments)
        )
        poses_at = POINT_ROWS * len(s)
        displacements_at = poses_at + 7 * (len(robot.segments) + 1)
        tensions_at = displacements_at + len(robot.tendons)
        slack_at = tensions_at + len(robot.tendons)
        size = slack_at + len(robot.tendons)
        return cls(s, by_segment, poses_at, displacements_at, tensions_at, slack_at, size)
