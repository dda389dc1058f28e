"""The motors' travel as bounds on displacements: `rows @ displacements >= floors`."""

from itertools import permutations

import numpy as np

from ...arrays import Array
from ...robot.description import Robot


class Travel:
    def __init__(self, robot: Robot, sliding: list[Array] | None = None) -> None:
        """A common pull moves each `sliding` group for nothing, so there differences count."""
        self.ends = least, most = np.array([tendon.travel for tendon in robot.tendons]).T
        unit, groups = np.eye(len(least)), [group.tolist() for group in sliding or ()]
        alone = [k for k in range(len(least)) if not any(k in group for group in groups)]
        bounds = [(unit[k], least[k]) for k in alone] + [(-unit[k], -most[k]) for k in alone]
        for group in groups if np.isfinite(self.ends).any() else ():
            bounds += [(unit[i] - unit[j], least[i] - most[j]) for i, j in permutations(group, 2)]
        finite = [(row, floor) for row, floor in bounds if floor > -np.inf]
        self.rows = np.reshape([row for row, _ in finite], (len(finite), len(least)))
        self.floors = np.array([floor for _, floor in finite])
        self.is_bounded = bool(finite)

    def room(self, displacements: Array) -> Array:
        return np.asarray(self.rows @ displacements - self.floors)
