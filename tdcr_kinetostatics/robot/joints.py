"""From the readings of joints to one value for each tendon, and back."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Array


class Joints:
    """A tendon's value is `gain * reading + offset`. Tendons may share a joint, as in a cable loop.

    Methods take one vector, or rows of them.
    """

    def __init__(
        self, names: Sequence[str], gains: Sequence[float], offsets: Sequence[float]
    ) -> None:
        """Each has an entry for each tendon."""
        self.names = tuple(dict.fromkeys(names))
        places = {name: place for place, name in enumerate(self.names)}
        self.of_tendon = np.array([places[name] for name in names])
        self.gains, self.offsets = np.array(gains, float), np.array(offsets, float)
        self.tendons = [np.flatnonzero(self.of_tendon == each) for each in range(len(places))]
        self.shared = [each for each in self.tendons if len(each) > 1]
        # A loop pulls both ways: one of its tendons is paid out as another is pulled in.
        pulling = np.bincount(self.of_tendon, self.gains > 0)
        self.is_loop = (pulling > 0) & (pulling < np.bincount(self.of_tendon))
        self.is_shared = np.bincount(self.of_tendon)[self.of_tendon] > 1  # of each tendon
        self.first = np.array([each[0] for each in self.tendons])
        # How far each tendon moves as its joint's first is pulled in by one.
        self.ratios = self.gains / self.gains[self.first][self.of_tendon]

    def values(self, readings: Array) -> Array:
        return np.asarray(readings[..., self.of_tendon] * self.gains + self.offsets)

    def readings(self, values: Array, tensions: Array | None = None) -> Array:
        """Those that give the values, or come nearest to it.

        A slack tendon may get less than its value. So where a loop has play, its joint takes that
        up on the side that pulls harder; if neither does, or they conflict, it goes halfway.
        """
        own = (values - self.offsets) / self.gains
        if not self.shared:
            return np.asarray(own)
        order, starts, ceilings, floors = self._by_joint
        most = np.minimum.reduceat(own[..., order] + ceilings, starts, axis=-1)
        least = np.maximum.reduceat(own[..., order] + floors, starts, axis=-1)
        pulls = values if tensions is None else tensions
        effort = np.where(self.is_loop, pulls @ self._levers, self.gains[self.first])
        halfway = (least > most) | (effort == 0)
        return np.where(halfway, (least + most) / 2, np.where(effort > 0, most, least))

    def together(self, values: Array, tensions: Array | None = None) -> Array:
        """The nearest values that the joints can give; a tendon with its own keeps its value."""
        if not self.shared:
            return values
        return np.where(self.is_shared, self.values(self.readings(values, tensions)), values)

    def moved(self, values: Array, tendons: list[int], wanted: Sequence[float]) -> Array:
        """With these tendons at the `wanted` values, and those that share their joints following.
        Where two of them share one, the last wins."""
        readings, values = self.readings(values), values.copy()
        values[tendons] = wanted
        readings[self.of_tendon[tendons]] = ((values - self.offsets) / self.gains)[tendons]
        return np.where(self.is_shared, self.values(readings), values)

    def netted(self, tensions: Array, *, only_if_pushing: bool = False) -> Array:
        """With the same net pull on each joint, but from the tendons of one side alone."""
        changes = self.is_shared
        if only_if_pushing:
            changes = changes & ((tensions < 0) @ (self._levers != 0))[..., self.of_tendon]
        if not changes.any():
            return tensions.copy()
        effort = (tensions @ self._levers)[..., self.of_tendon]
        shares = np.maximum(tensions, 1e-150) * (self.gains * effort > 0)
        total = (shares @ self._levers)[..., self.of_tendon]
        return np.where(changes, shares * effort / np.where(total, total, 1.0), tensions)

    def spread(self, shares: Array) -> Array:
        """From a share of each joint's range, 0 to 1, to one of each tendon's. A loop's range runs
        from one side's full pull to the other's."""
        if not self.shared:
            return shares
        shares = shares[..., self.of_tendon]
        either_way = np.maximum(np.sign(self.ratios) * (2 * shares - 1), 0)
        return np.where(self.is_loop[self.of_tendon], either_way, shares)

    def narrowed(self, ends: Array) -> Array:
        """(2, n) bounds on the values, each within those of the tendons that share its joint."""
        ends = ends.copy()
        for tendons in self.shared:
            gains, offsets = self.gains[tendons], self.offsets[tendons]
            least, most = np.sort((ends[:, tendons] - offsets) / gains, axis=0)
            common = np.array([[least.max()], [most.min()]]) * gains + offsets
            ends[:, tendons] = np.where(gains > 0, common, common[::-1])
        return ends

    @cached_property
    def _levers(self) -> Array:
        """(n, joints): each tendon's gain, in its joint's column."""
        return np.asarray(np.eye(len(self.names))[self.of_tendon] * self.gains[:, None])

    @cached_property
    def _by_joint(self) -> tuple[Array, Array, Array, Array]:
        """The tendons in their joints' order; where each joint's begin; and what to add to leave
        out those that set no ceiling on the reading, or no floor."""
        order = np.concatenate(self.tendons)
        starts = np.searchsorted(self.of_tendon[order], np.arange(len(self.names)))
        pulls_in = self.gains[order] > 0
        return order, starts, np.where(pulls_in, 0, np.inf), np.where(pulls_in, -np.inf, 0)
