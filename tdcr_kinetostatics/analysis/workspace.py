"""Where a robot's tip can go."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..mechanics import Solver, statics_of
from .sweeps import Sweep, chunk_rows

_PICTURE_POINTS = 20_000


def reachable_tips(solver: Solver, sweep: Sweep) -> Iterator[tuple[int, Array, Array]]:
    """For each chunk: how many inputs it had, then its valid ones and their tip positions."""
    robot = solver.robot
    for pulls in sweep.chunks(256 if robot.needs_equilibrium else chunk_rows(len(robot.tendons))):
        inputs, positions = statics_of(solver).ranges.sweep(pulls)
        valid = ~np.isnan(positions[:, 0])
        if valid.all():
            yield len(inputs), inputs, positions
        else:
            yield len(inputs), inputs[valid], positions[valid]


class WorkspaceSummary:
    """A running summary of tip positions, with a thinned copy of them to draw."""

    def __init__(self, solver: Solver, expected: int) -> None:
        self.origin = np.array(solver.robot.mount_xyz)
        self.tried = 0
        self.valid = 0
        self.lowest = np.full(3, np.inf)
        self.highest = np.full(3, -np.inf)
        self.nearest = np.inf
        self.farthest = 0.0
        self._share_kept = min(_PICTURE_POINTS / expected, 1.0)
        self._kept = [np.empty((0, 3))]
        self._generator = np.random.default_rng(0)

    def add(self, tried: int, positions: Array) -> None:
        self.tried += tried
        self.valid += len(positions)
        if not len(positions):
            return
        columns = np.ascontiguousarray(positions.T)
        self.lowest = np.minimum(self.lowest, columns.min(axis=1))
        self.highest = np.maximum(self.highest, columns.max(axis=1))
        squares = ((columns - self.origin[:, None]) ** 2).sum(axis=0)
        self.nearest = min(self.nearest, float(np.sqrt(squares.min())))
        self.farthest = max(self.farthest, float(np.sqrt(squares.max())))
        # At random, because a fixed stride would lock on to a grid's period.
        self._kept.append(positions[self._generator.random(len(positions)) < self._share_kept])

    @property
    def cloud(self) -> Array:
        return np.concatenate(self._kept)
