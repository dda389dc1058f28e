"""Weight, and the loads on the tip and the body, as one vector that a continuation can blend."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ....arrays import Array
from ....rotations import skew, to_matrix
from ..mesh import Places
from . import Term

if TYPE_CHECKING:
    from ..step import Step

# Dead loads keep their direction in the base frame; followers are fixed in the tip's axes.
GRAVITY, FORCE, MOMENT, FOLLOWER_FORCE, FOLLOWER_MOMENT = (
    slice(first, first + 3) for first in range(0, 15, 3)
)
POINT_LOADS = 15  # from here on, a dead force and moment for each place


@dataclass(frozen=True, eq=False, slots=True)
class Load:
    vector: Array
    places: Places = ()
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
    def acting_places(self) -> Places:
        pairs = zip(self.places, self.point_loads, strict=True)
        return tuple(place for place, wrench in pairs if wrench.any())

    def over(self, places: Places) -> Array:
        """The vector for other places, which must include the acting ones."""
        if places == self.places:
            return self.vector
        given = dict(zip(self.places, self.point_loads, strict=True))
        rows = (given.get(place, np.zeros(6)) for place in places)
        return np.concatenate([self.vector[:POINT_LOADS], *rows])


NO_LOAD = Load.weight(np.zeros(3))


class LoadTerm(Term):
    def begin(self, step: "Step") -> bool:
        goal = step.goal.load.over(step.mesh.places)
        self._load = step.state[step.layout.load] = step.towards(step.start[step.layout.load], goal)
        return bool(self._load.any())

    def assemble(self, step: "Step") -> None:
        load, mesh, balance = self._load, step.mesh, step.balance
        axes, gravity = to_matrix(step.backbone.tip[3:]), load[GRAVITY]
        force, moment = axes @ load[FOLLOWER_FORCE], axes @ load[FOLLOWER_MOMENT]
        balance.force += mesh.mass_beyond[..., None] * gravity
        balance.end_wrenches[mesh.loaded_ends] += load[POINT_LOADS:].reshape(-1, 6)
        balance.tip_wrench[:3] += load[FORCE] + force + mesh.model.robot.tip_mass * gravity
        balance.tip_wrench[3:] += load[MOMENT] + moment
        balance.tip_wrench_per_turn -= np.vstack([skew(force), skew(moment)])
        balance.is_conservative &= not load[MOMENT.start :].any()
