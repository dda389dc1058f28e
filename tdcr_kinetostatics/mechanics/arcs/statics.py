"""`Statics` for arcs: the closed form draws them, on a stand-in robot."""

import math
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import LimitError, TdcrError
from ...robot.description import Robot
from ..equilibrium.continuation import Equilibrium, Way
from ..equilibrium.terms.loads import Load
from ..grid import Grid
from ..shape import Shape
from ..solved import ClosedFormShape
from ..statics import Statics, each_row
from .geometry import Geometry


def refuse(what: str) -> NoReturn:
    raise TdcrError(
        f"This robot has 'model: arcs', which knows only geometry and displacements, and so no "
        f"{what}. For that, give the file a backbone's stiffness and remove 'model'."
    )


class ArcStatics(Statics):
    def __init__(self, robot: Robot, backend: str | None = None) -> None:
        self.geometry = Geometry(robot)
        self.stand_in = Statics(self.geometry.stand_in(), backend)
        self.robot, self.model, self.backend = robot, self.stand_in.model, self.stand_in.backend
        self.weight = self._nothing = None

    def load(self, *arguments: Any, **loads: Any) -> None:
        gravity = loads.get("gravity")
        if super().load(*arguments, **loads) or (gravity is not None and np.any(gravity)):
            refuse("loads")

    def values(self, values: ArrayLike, held: bool, batch: bool = True) -> Array:
        return super().values(values, held, batch) if held else refuse("tensions")

    def actuation(self, values: ArrayLike, held: bool) -> Array:
        """The displacements, and then the stand-in's tensions, in one row."""
        values = self.values(values, held, batch=False)
        self._check_lengths(values, self.robot.length)
        tensions, limits = self.geometry.tensions(values), self.model.limits
        if self.backend.tip_shortcut(tensions) is None and not limits.valid(tensions[None])[0]:
            segment = self.robot.segments[int(limits.margins(tensions[None]).argmin())]
            raise LimitError(
                f"Segment '{segment.name}' is past the model's limit: the radius of its bend must "
                "stay above the tendons' pitch radius. Displacements are in metres: check their "
                "units."
            )
        return np.concatenate([values, tensions])

    def shape(
        self,
        values: ArrayLike,
        held: bool,
        load: Load | None,
        points: ArrayLike,
        last: Equilibrium | None = None,
        way: Way = Way.FOLLOW,
        deadline: float = math.inf,
    ) -> Shape:
        actuation, count = self.actuation(values, held), len(self.robot.tendons)
        grid, shortcut = self.backend.grid(points)
        data = shortcut(actuation[count:])
        if data is None:
            data = self.backend.definition.shape(grid, actuation[count:])
        return ArcShape(self, grid, data, actuation[:count])

    def tips_and_tensions(
        self, rows: Array, held: bool, load: Load | None, invalid_as_nan: bool
    ) -> Array:
        """There are no tensions, so those columns are NaN."""
        lengths = self.values(rows, held)
        lengths = np.where(np.abs(lengths) < self.robot.length, lengths, np.nan)
        tips, any_invalid = self.backend.tips(self.geometry.tensions(lengths))
        if any_invalid and not invalid_as_nan:
            each_row(lambda row: self.actuation(row, held)[:1], rows, (1,), False)
        return np.hstack([tips, np.full(rows.shape, np.nan)])


class ArcShape(ClosedFormShape):
    __slots__ = ("_pulled_in", "_statics")

    def __init__(self, statics: ArcStatics, grid: Grid, data: Array, pulled_in: Array) -> None:
        super().__init__(statics.backend, grid, data, None)
        self._statics, self._pulled_in = statics, pulled_in

    @property
    def tendon_displacements(self) -> Array:
        return self._pulled_in.copy()

    @property
    def tensions(self) -> Array:
        refuse("tensions")

    @property
    def jacobian(self) -> Array:
        return self.jacobian_per_metre()

    def jacobian_per_newton(self) -> Array:
        refuse("tensions")

    def jacobian_per_metre(self) -> Array:
        geometry, per_newton = self._statics.geometry, super().jacobian_per_newton()
        return np.asarray(per_newton[:, ::2] * geometry.newtons_per_radian @ geometry.turns)

    def needs_held_motors(self) -> bool:
        return True

    def resampled(self, points: ArrayLike) -> Shape:
        return self._statics.shape(self._pulled_in, True, None, points)
