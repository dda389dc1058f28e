"""`Statics` for arcs: the closed form draws them, on a stand-in robot."""

import math
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import LimitError, TdcrError
from ...robot.description import Robot
from ..actuation import DISPLACEMENTS, Actuation, Input
from ..batches import each_row
from ..equilibrium.continuation import Equilibrium, Way
from ..equilibrium.terms.loads import NO_LOAD, Load
from ..equilibrium.terms.motors import LONGEST
from ..grid import Grid
from ..ranges import ArcRanges
from ..shape import Shape
from ..solved import ClosedFormShape, closed_form_data
from ..statics import Statics
from .extensible import MAX_STRETCH, extensible_statics
from .geometry import Geometry, arcs_of
from .slack import SlackGeometry
from .stand_in import stand_in

_LEAST_STRETCH = 1e-9  # what rounding leaves of an arc with no length
_UNITS_ADVICE = "Displacements are in metres: check their units."


def refuse_for_arcs(what: str) -> NoReturn:
    raise TdcrError(
        f"This robot has 'model: arcs', which knows only geometry and displacements, and so no "
        f"{what}. For that, give the file a backbone's stiffness and remove 'model'."
    )


class ArcStatics(Statics):
    def __init__(self, robot: Robot, backend: str | None = None) -> None:
        geometry = SlackGeometry if robot.common_pull == "slack" else Geometry
        self.geometry = geometry(arcs_of(robot))
        self.stand_in = self._stand_in(stand_in(robot, self.geometry.arcs), backend)
        self.robot, self.model, self.backend = robot, self.stand_in.model, self.stand_in.backend
        self.input, self.weight, self._has_closed_form = Input.of(robot), NO_LOAD, True

    @cached_property
    def ranges(self) -> ArcRanges:
        return ArcRanges(self)

    def load(self, *arguments: Any, **loads: Any) -> Load:
        gravity, load = loads.get("gravity"), super().load(*arguments, **loads)
        if not load.is_zero or (gravity is not None and np.any(gravity)):
            refuse_for_arcs("loads")
        return load

    def values(self, values: ArrayLike, kind: Input, *, batch: bool = True) -> Array:
        if kind is not DISPLACEMENTS:
            refuse_for_arcs("tensions")
        return super().values(values, kind, batch=batch)

    def actuation(self, values: ArrayLike, kind: Input) -> Actuation:
        """Its tensions are the stand-in's."""
        values = self.values(values, kind, batch=False)
        self._check_range(values)
        tensions, limits = self.geometry.tensions(values), self.model.limits
        if self.backend.tip_shortcut(tensions) is None and not limits.valid(tensions[None])[0]:
            segment = self.robot.segments[int(limits.margins(tensions[None]).argmin())]
            raise LimitError(
                f"Segment '{segment.name}' is past the model's limit: the radius of its bend must "
                f"stay above the tendons' pitch radius. {_UNITS_ADVICE}"
            )
        return Actuation(kind, values.copy(), tensions, np.zeros(len(tensions)))

    def shape(
        self,
        values: ArrayLike,
        kind: Input,
        load: Load,
        points: ArrayLike = 2,
        *,
        last: Equilibrium | None = None,
        way: Way = Way.FOLLOW,
        deadline: float = math.inf,
    ) -> Shape:
        actuation = self.actuation(values, kind)
        grid, data = closed_form_data(self.backend, actuation.tensions, actuation.slack, points)
        return ArcShape(self, grid, data, actuation.values)

    def tips_and_tensions(
        self, rows: Array, kind: Input, load: Load, *, invalid_as_nan: bool
    ) -> Array:
        """There are no tensions, so those columns are NaN."""
        lengths = self._nan_out_of_range(self.values(rows, kind))
        tips, any_invalid = self.backend.tips(self.geometry.tensions(lengths))
        if any_invalid and not invalid_as_nan:
            each_row(
                lambda row: self.actuation(row, kind).values[:1], rows, (1,), invalid_as_nan=False
            )
        return np.hstack([tips, np.full(rows.shape, np.nan)])

    def _stand_in(self, robot: Robot, backend: str | None) -> Statics:
        return Statics(robot, backend)

    def _check_range(self, pulled_in: Array) -> None:
        self._check_lengths(pulled_in, self.robot.length)

    def _nan_out_of_range(self, rows: Array) -> Array:
        return np.where(np.abs(rows) < self.robot.length, rows, np.nan)


class ExtensibleArcStatics(ArcStatics):
    """For `common_pull: length`. A displacement may then be longer than the robot at rest."""

    def __init__(self, robot: Robot, backend: str | None = None) -> None:
        super().__init__(robot, backend)
        lengths = np.array([arc.length for arc in self.geometry.arcs])
        self._compression = self.geometry.common_pulls / lengths[:, None]

    def _stand_in(self, robot: Robot, backend: str | None) -> Statics:
        return extensible_statics(robot, self.geometry.arcs, backend)

    def _check_range(self, pulled_in: Array) -> None:
        self._check_lengths(pulled_in)
        for arc, part in zip(
            self.geometry.arcs, (self._compression @ pulled_in).tolist(), strict=True
        ):
            if not _LEAST_STRETCH < 1 - part < MAX_STRETCH:
                outcome = "no length left" if part > 0 else f"{1 - part:.3g} times its length"
                limit = "" if part > 0 else f"; the limit is {MAX_STRETCH:g} times"
                raise LimitError(
                    f"With 'common_pull: length', {arc.label} would have {outcome}: it is "
                    f"{arc.length:g} m long, and its tendons' common pull is "
                    f"{part * arc.length:.4g} m{limit}. {_UNITS_ADVICE}"
                )

    def _nan_out_of_range(self, rows: Array) -> Array:
        rows = np.where(np.abs(rows) < LONGEST, rows, np.nan)
        stretch = 1 - self._compression @ rows.T
        rows[~((stretch > _LEAST_STRETCH) & (stretch < MAX_STRETCH)).all(axis=0)] = np.nan
        return rows


class ArcShape(ClosedFormShape):
    __slots__ = ("_pulled_in", "_statics")

    def __init__(self, statics: ArcStatics, grid: Grid, data: Array, pulled_in: Array) -> None:
        super().__init__(statics.backend, grid, data, DISPLACEMENTS)
        self._statics, self._pulled_in = statics, pulled_in

    @property
    def tendon_displacements(self) -> Array:
        return self._pulled_in + self._statics.geometry.slack(self._pulled_in)

    @property
    def tensions(self) -> Array:
        refuse_for_arcs("tensions")

    @property
    def jacobian(self) -> Array:
        return self.jacobian_per_metre()

    def jacobian_per_newton(self) -> Array:
        refuse_for_arcs("tensions")

    def jacobian_per_metre(self) -> Array:
        geometry, per_newton = self._statics.geometry, super().jacobian_per_newton()
        rates = geometry.rates(self._pulled_in)
        return np.asarray(per_newton[:, ::2] * geometry.newtons_per_unit @ rates)

    def loose_tendons(self) -> Array:
        return self._statics.geometry.slack(self._pulled_in) > 0

    def needs_held_motors(self) -> bool:
        return True

    def resampled(self, points: ArrayLike) -> Shape:
        return self._statics.shape(self._pulled_in, DISPLACEMENTS, NO_LOAD, points)
