"""Which tendons are taut on motors that hold their position.

With the compliance C, the tendons' slack is g = C F - d. Each is either taut (g = 0, F >= 0) or
slack (g > 0, F = 0). Under a load that would buckle the robot with its tensions held, C has a
negative eigenvalue for each such mode that the tendons can catch, and there may be several
answers. So the search goes downhill in energy from the last one, and ends in a stable one.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array

_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Hold:
    tensions: Array
    slack: Array
    unstable_modes: int  # those that the tendons do not catch
    fell: bool  # it went through unstable shapes to where tendons caught it


class _Tableau:
    """For a held tendon slack is `given` and tension is `found`; for a free one, the reverse."""

    def __init__(self, compliance: Array, pulled_in: Array) -> None:
        self.slopes = compliance.copy()  # of what is found, with respect to what is given
        self.found, self.given = -pulled_in, np.zeros(len(pulled_in))
        self.held = np.zeros(len(pulled_in), bool)
        self.caught = 0

    def move(self, tendon: int, value: float) -> None:
        self.found += self.slopes[:, tendon] * (value - self.given[tendon])
        self.given[tendon] = value

    def exchange(self, tendon: int, value: float = 0.0) -> None:
        """Hold a free tendon at this slack, or free a held one."""
        pivot = self.slopes[tendon, tendon]
        self.caught += int(pivot < 0) * (-1 if self.held[tendon] else 1)
        column, row = self.slopes[:, tendon] / pivot, self.slopes[tendon].copy()
        self.slopes -= np.outer(column, row)
        self.slopes[:, tendon], self.slopes[tendon] = column, -row / pivot
        self.slopes[tendon, tendon] = 1 / pivot
        self.found[tendon], self.given[tendon] = self.given[tendon], self.found[tendon]
        self.held[tendon] ^= True
        self.move(tendon, value)

    def hold_all(self, wanted: Array, slack: Array) -> None:
        """Largest pivot first, so that redundant rigid tendons come last."""
        while (left := wanted & ~self.held).any():
            tendon = int(np.where(left, np.abs(self.slopes.diagonal()), -1).argmax())
            self.exchange(tendon, slack[tendon])

    def let_go(self, tendon: int) -> bool | None:
        """Slide a held tendon downhill until it is free or taut. Tells whether that was a fall,
        or gives None if nothing stops it."""
        fell = False
        while True:
            tension, stiffness = self.found[tendon], self.slopes[tendon, tendon]
            way = 1.0 if tension < 0 else -1.0
            closing = -way * self.slopes[:, tendon]
            reaches = np.full(len(closing), np.inf)
            others = ~self.held & (closing > 0)
            reaches[others] = np.maximum(self.found[others], 0) / closing[others]
            reaches[tendon] = self.given[tendon] if way < 0 else np.inf
            catcher = int(reaches.argmin())
            if stiffness > 0 and abs(tension) / stiffness < reaches[catcher]:
                self.exchange(tendon)
                return fell
            if not reaches[catcher] < np.inf:
                return None
            fell = fell or not stiffness > 0
            self.move(tendon, self.given[tendon] + way * reaches[catcher])
            if catcher == tendon:
                return fell
            self.exchange(catcher)


def hold(compliance: Array, pulled_in: Array, slack: Array, unstable_modes: int) -> Hold | None:
    """From the last `slack`, for a rod with this many unstable modes when tensions are held."""
    fell, tolerance = False, _ROUNDING * np.abs(pulled_in).max()
    for _ in range(2):  # freeing a tendon costs digits, which a second pass wins back
        tableau = _Tableau(compliance, pulled_in)
        tableau.hold_all(slack <= 0, np.zeros_like(slack))
        if tableau.caught < unstable_modes:
            tableau.hold_all(slack > 0, slack)
        while (free := np.where(tableau.held, 0, tableau.found)).min() < -tolerance:
            tableau.exchange(int(free.argmin()))
        for releases in range(4 * len(slack) + 20):  # noqa: B007
            pushing = np.where(tableau.held, tableau.found * np.abs(compliance.diagonal()), 0)
            pushing[tableau.held & (tableau.given > 0)] = -np.inf
            if not pushing.min() < -tolerance:
                break
            if (falling := tableau.let_go(int(pushing.argmin()))) is None:
                return None
            fell = fell or falling
        else:
            return None
        found = np.maximum(tableau.found, 0)
        tensions, slack = np.where(tableau.held, found, 0), np.where(tableau.held, 0, found)
        if not releases:
            break
    return Hold(tensions, slack, unstable_modes - tableau.caught, fell)


def caught_modes(compliance: Array, taut: Array) -> int:
    """How many unstable modes these tendons catch."""
    tableau = _Tableau(compliance, np.zeros(len(taut)))
    tableau.hold_all(taut, np.zeros(len(taut)))
    return tableau.caught
