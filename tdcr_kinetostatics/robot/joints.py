"""From the readings of joints to one value for each tendon, and back."""

from collections.abc import Sequence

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
        self.is_loop = np.array([np.ptp(np.sign(self.gains[each])) > 0 for each in self.tendons])
        self.first = np.array([each[0] for each in self.tendons])
        # How far each tendon moves as its joint's first is pulled in by one.
        self.ratios = self.gains / self.gains[self.first][self.of_tendon]

    def values(self, readings: Array) -> Array:
        return np.asarray(readings[..., self.of_tendon] * self.gains + self.offsets)

    def readings(self, values: Array, tensions: Array | None = None) -> Array:
        """Those that give the values, or come nearest to it.

        A slack tendon may get less than its value. So where a loop has play, its joint takes that
        up on the side that pulls harder; where its sides conflict, it splits the difference.
        """
        own = (values - self.offsets) / self.gains
        readings = own[..., self.first]
        for tendons in self.shared:
            gains, asked = self.gains[tendons], own[..., tendons]
            most = asked.min(axis=-1, where=gains > 0, initial=np.inf)
            least = asked.max(axis=-1, where=gains < 0, initial=-np.inf)
            if np.ptp(np.sign(gains)):
                effort = (values if tensions is None else tensions)[..., tendons] @ gains
                ends = np.where(effort >= 0, most, least)
                reading = np.where(least > most, (least + most) / 2, ends)
            else:
                reading = most if gains[0] > 0 else least
            readings[..., self.of_tendon[tendons[0]]] = reading
        return np.asarray(readings)

    def together(self, values: Array, tensions: Array | None = None) -> Array:
        """The nearest values that the joints can give; a tendon with its own keeps its value."""
        if not self.shared:
            return values
        shared, result = np.concatenate(self.shared), values.copy()
        result[..., shared] = self.values(self.readings(values, tensions))[..., shared]
        return result

    def narrowed(self, ends: Array) -> Array:
        """(2, n) bounds on the values, each within those of the tendons that share its joint."""
        ends = ends.copy()
        for tendons in self.shared:
            gains, offsets = self.gains[tendons], self.offsets[tendons]
            least, most = np.sort((ends[:, tendons] - offsets) / gains, axis=0)
            common = np.array([[least.max()], [most.min()]]) * gains + offsets
            ends[:, tendons] = np.where(gains > 0, common, common[::-1])
        return ends
