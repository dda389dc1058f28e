"""All that acts on a robot besides its tendons, as one vector that a continuation can blend."""

from dataclasses import dataclass, field

import numpy as np

from ....arrays import Array

# Dead loads keep their direction in the base frame; followers are fixed in the tip's axes.
GRAVITY, FORCE, MOMENT, FOLLOWER_FORCE, FOLLOWER_MOMENT = (
    slice(first, first + 3) for first in range(0, 15, 3)
)
POINT_LOADS = 15  # from here on, a dead force and moment for each place


@dataclass(frozen=True, eq=False, slots=True)
class Load:
    vector: Array
    places: tuple[float, ...] = ()  # the arc lengths of the point loads, ascending
    is_zero: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "is_zero", not np.count_nonzero(self.vector))

    @classmethod
    def weight(cls, gravity: Array) -> "Load":
        vector = np.zeros(POINT_LOADS)
        vector[GRAVITY] = gravity
        return cls(vector)

    @property
    def point_loads(self) -> Array:
        """(places, 6): force, then moment."""
        return self.vector[POINT_LOADS:].reshape(-1, 6)

    @property
    def acting_places(self) -> tuple[float, ...]:
        pairs = zip(self.places, self.point_loads, strict=True)
        return tuple(place for place, wrench in pairs if wrench.any())

    def over(self, places: tuple[float, ...]) -> Array:
        """The vector for other places, which must include the acting ones."""
        if places == self.places:
            return self.vector
        given = dict(zip(self.places, self.point_loads, strict=True))
        rows = (given.get(place, np.zeros(6)) for place in places)
        return np.concatenate([self.vector[:POINT_LOADS], *rows])


NO_LOAD = Load.weight(np.zeros(3))
