"""Which one-sided constraints are active, such as the taut tendons on held motors.

With the compliance C, the gaps are g = C F - d. Each row is either closed (g = 0, F >= 0) or open
(g > 0, F = 0). Under a load that would buckle the robot with its forces held, C has a negative
eigenvalue for each such mode that the constraints can restrain, and there may be several answers.
So the search goes downhill in energy from the last one, and ends in a stable one.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array

_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class ActiveSet:
    forces: Array
    gaps: Array
    unstable_modes: int = 0  # those that the constraints do not restrain
    fell: bool = False  # it went through unstable shapes to where constraints stopped it


class _Tableau:
    """A held row has its gap `given` and its force `found`; a free one, the reverse."""

    def __init__(self, compliance: Array, target: Array) -> None:
        self.slopes = compliance.copy()  # of what is found, with respect to what is given
        self.found, self.given = -target, np.zeros(len(target))
        self.held = np.zeros(len(target), bool)
        self.restrained = 0

    def move(self, row: int, value: float) -> None:
        self.found += self.slopes[:, row] * (value - self.given[row])
        self.given[row] = value

    def exchange(self, row: int, value: float = 0.0) -> None:
        """Hold a free row at this gap, or free a held one."""
        pivot = self.slopes[row, row]
        self.restrained += int(pivot < 0) * (-1 if self.held[row] else 1)
        column, slopes = self.slopes[:, row] / pivot, self.slopes[row].copy()
        self.slopes -= np.outer(column, slopes)
        self.slopes[:, row], self.slopes[row] = column, -slopes / pivot
        self.slopes[row, row] = 1 / pivot
        self.found[row], self.given[row] = self.given[row], self.found[row]
        self.held[row] ^= True
        self.move(row, value)

    def hold_all(self, wanted: Array, gaps: Array) -> None:
        """Largest pivot first, so that redundant rigid tendons come last."""
        while (left := wanted & ~self.held).any():
            row = int(np.where(left, np.abs(self.slopes.diagonal()), -1).argmax())
            self.exchange(row, gaps[row])

    def release(self, row: int) -> bool | None:
        """Slide a held row downhill until it is free or closed. Tells whether that was a fall,
        or gives None if nothing stops it."""
        fell = False
        while True:
            force, stiffness = self.found[row], self.slopes[row, row]
            way = 1.0 if force < 0 else -1.0
            closing = -way * self.slopes[:, row]
            reaches = np.full(len(closing), np.inf)
            others = ~self.held & (closing > 0)
            reaches[others] = np.maximum(self.found[others], 0) / closing[others]
            reaches[row] = self.given[row] if way < 0 else np.inf
            stop = int(reaches.argmin())
            if stiffness > 0 and abs(force) / stiffness < reaches[stop]:
                self.exchange(row)
                return fell
            if not reaches[stop] < np.inf:
                return None
            fell = fell or not stiffness > 0
            self.move(row, self.given[row] + way * reaches[stop])
            if stop == row:
                return fell
            self.exchange(stop)


def solve(compliance: Array, shortfall: Array, last: ActiveSet) -> ActiveSet | None:
    """At the `last` forces each row is short of its target by the `shortfall`, and the rod has
    `last.unstable_modes` with those forces held. None if nothing stops a fall."""
    target = shortfall + compliance @ last.forces
    gaps, unstable_modes = last.gaps, last.unstable_modes
    fell, tolerance = False, _ROUNDING * np.abs(target).max()
    for _ in range(2):  # freeing a row costs digits, which a second pass wins back
        tableau = _Tableau(compliance, target)
        tableau.hold_all(gaps <= 0, np.zeros_like(gaps))
        if tableau.restrained < unstable_modes:
            tableau.hold_all(gaps > 0, gaps)
        while (free := np.where(tableau.held, 0, tableau.found)).min() < -tolerance:
            tableau.exchange(int(free.argmin()))
        for releases in range(4 * len(gaps) + 20):  # noqa: B007
            pushing = np.where(tableau.held, tableau.found * np.abs(compliance.diagonal()), 0)
            pushing[tableau.held & (tableau.given > 0)] = -np.inf
            if not pushing.min() < -tolerance:
                break
            if (falling := tableau.release(int(pushing.argmin()))) is None:
                return None
            fell = fell or falling
        else:
            return None
        found = np.maximum(tableau.found, 0)
        forces, gaps = np.where(tableau.held, found, 0), np.where(tableau.held, 0, found)
        if not releases:
            break
    return ActiveSet(forces, gaps, unstable_modes - tableau.restrained, fell)


def restrained_modes(compliance: Array, closed: Array) -> int:
    """How many unstable modes these closed rows restrain."""
    tableau = _Tableau(compliance, np.zeros(len(closed)))
    tableau.hold_all(closed, np.zeros(len(closed)))
    return tableau.restrained
