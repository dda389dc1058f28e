"""A solved backbone."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..robot.description import Robot

if TYPE_CHECKING:
    from .equilibrium.solution import Equilibrium

POINT_ROWS = 10  # x y z qx qy qz qw, axial strain, curvature, twist


@dataclass(frozen=True, eq=False)
class Grid:
    """The arc lengths at which a shape is wanted, and the layout of the numbers that hold it.

    The kernel fills one flat array: POINT_ROWS rows with an entry for each point, then a pose
    for each segment's end and for the tip, then the tendon displacements.
    """

    s: Array
    by_segment: tuple[Array, ...]  # `s`, split at the junctions
    poses_at: int
    displacements_at: int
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
        return cls(s, by_segment, poses_at, displacements_at, displacements_at + len(robot.tendons))

    def join(self, points: Array, segment_ends: Array, tip: Array, displacements: Array) -> Array:
        """Lay out a shape, given `points` with a row for each point."""
        return np.concatenate([points.T.ravel(), segment_ends.ravel(), tip, displacements])


class Shape:
    """The backbone at N points, base to tip, in the base frame. Made by `Solver.shape`."""

    __slots__ = ("_data", "_equilibrium", "_grid")

    def __init__(self, grid: Grid, data: Array, equilibrium: "Equilibrium | None" = None) -> None:
        self._grid = grid
        self._data = data
        self._equilibrium = equilibrium

    def __repr__(self) -> str:
        return f"Shape({len(self.s)} points, tip at {np.round(self.tip[:3], 6).tolist()})"

    @property
    def _points(self) -> Array:
        return self._data[: self._grid.poses_at].reshape(POINT_ROWS, -1)

    @property
    def s(self) -> Array:
        """(N,) arc length at rest [m]."""
        return self._grid.s

    @property
    def poses(self) -> Array:
        """(N, 7) positions and orientations side by side."""
        return self._points[:7].T

    @property
    def positions(self) -> Array:
        """(N, 3) centreline [m]."""
        return self._points[:3].T

    @property
    def orientations(self) -> Array:
        """(N, 4) material frames as x, y, z, w, with z tangent. The sign never flips."""
        return self._points[3:7].T

    @property
    def axial_strain(self) -> Array:
        """(N,) stretch - 1: negative in compression."""
        return self._points[7]

    @property
    def curvature(self) -> Array:
        """(N,) size of the bending strain [rad/m of length at rest]."""
        return self._points[8]

    @property
    def twist(self) -> Array:
        """(N,) torsional strain [rad/m]: zero without a load."""
        return self._points[9]

    @property
    def segment_ends(self) -> Array:
        """(segments, 7) pose at the end of each segment."""
        return self._data[self._grid.poses_at : self._grid.displacements_at - 7].reshape(-1, 7)

    @property
    def tip(self) -> Array:
        """(7,) as `Solver.tip` gives it."""
        return self._data[self._grid.displacements_at - 7 : self._grid.displacements_at]

    @property
    def tendon_displacements(self) -> Array:
        """(n,) length pulled in at each motor since the pretensioned state [m]."""
        return self._data[self._grid.displacements_at :]
