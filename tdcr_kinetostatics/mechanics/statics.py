"""One robot's statics, for inputs that stand alone: the closed form where nothing but tendons
acts, and else the equilibrium."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import EquilibriumError, LimitError, TdcrError, nearest
from ..robot.description import Robot
from .actuation import DISPLACEMENTS, TENSIONS, Actuation, Input
from .arguments import Loads, PointLoads, as_load, as_tendon_values
from .batches import each_row
from .closed_form.limits import UNITS_ADVICE, Limits
from .closed_form.model import Model
from .equilibrium.continuation import Continuation, Equilibrium, Way
from .equilibrium.step import Goal
from .equilibrium.terms.friction.law import Friction
from .equilibrium.terms.loads import NO_LOAD, Load
from .equilibrium.terms.motors import LONGEST
from .kernel.backends import make_backend
from .ranges import Ranges
from .shape import Shape
from .solved import ClosedFormShape, LoadedShape, closed_form_data

_FALL = Way.FALL  # an enum's attribute is slow to look up


class Statics:
    has_memory = False

    def __init__(
        self, robot: Robot, backend: str | None = None, model: Model | None = None
    ) -> None:
        self.robot = robot
        self.model = model or Model(robot)
        self.backend = make_backend(self.model, backend)
        self.input = Input.of(robot)
        self.weight = Load.weight(np.array(robot.gravity)) if robot.has_weight else NO_LOAD
        self._has_closed_form = not (robot.beyond_closed_form or self.has_memory)

    @property
    def limits(self) -> Limits:
        return self.model.limits

    @cached_property
    def ranges(self) -> Ranges:
        return Ranges(self)

    @cached_property
    def _continuation(self) -> Continuation:
        return Continuation(self.backend.system())

    def load(
        self,
        tip_force: ArrayLike | None = None,
        tip_moment: ArrayLike | None = None,
        wrench_frame: str = "base",
        gravity: ArrayLike | None = None,
        point_loads: PointLoads | None = None,
        **unknown: object,
    ) -> Load:
        """All that acts on the robot besides its tendons, from the load keywords."""
        for name in unknown:
            raise TypeError(f"Unexpected keyword {name!r}. {nearest(name, Loads.__annotations__)}")
        if tip_force is tip_moment is gravity is point_loads is None and wrench_frame == "base":
            return self.weight
        return as_load(self.robot, tip_force, tip_moment, wrench_frame, gravity, point_loads)

    def is_closed_form(self, load: Load) -> bool:
        return load.is_zero and self._has_closed_form

    def values(self, values: ArrayLike, kind: Input, *, batch: bool = True) -> Array:
        """As an array: (n,), or for a batch also (m, n)."""
        return as_tendon_values(self.robot, values, kind.noun, batch=batch)

    def actuation(self, values: ArrayLike, kind: Input) -> Actuation:
        """Refuses an input that is past the model's limits even with no load."""
        if (rows := self.backend.actuation_shortcut(values, kind)) is not None:
            return Actuation(kind, rows[0], rows[1], rows[2])
        values, limits = self.values(values, kind, batch=False), self.limits
        tensions, slack = values, np.zeros(len(values))
        if kind is DISPLACEMENTS:
            self._check_lengths(values)
            tensions, slack = self.backend.unloaded(values)
        if self.backend.tip_shortcut(tensions) is not None or limits.valid(tensions[None])[0]:
            return Actuation(kind, values, tensions, slack)
        error = limits.refusal(tensions)
        if kind is DISPLACEMENTS:
            cause = str(error).removesuffix(UNITS_ADVICE)
            raise LimitError(f"Displacements are in metres: check their units. {cause}".strip())
        raise error

    def _check_lengths(self, pulled_in: Array, longest: float = LONGEST) -> None:
        if not np.abs(pulled_in).max() < longest:
            index = int(np.abs(pulled_in).argmax())
            raise TdcrError(
                f"Tendon '{self.robot.tendon_names[index]}' has the displacement "
                f"{pulled_in[index]:g}, but it must be a finite length in metres"
                + ("." if longest == LONGEST else ", and shorter than the robot.")
            )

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
        """From rest, or in this `way` from the `last` equilibrium."""
        backend = self.backend
        grid, shortcuts = backend.grid(points)
        if self.is_closed_form(load):
            if (data := shortcuts[kind](values)) is None:
                actuation = self.actuation(values, kind)
                _, data = closed_form_data(backend, actuation.tensions, actuation.slack, points)
            return ClosedFormShape(backend, grid, data, kind)
        if last is None:
            found = self._continuation.from_rest(self.actuation(values, kind), load, deadline)
        elif (
            way is not _FALL
            and (state := last.system.advance(last.state, kind, values, load)) is not None
        ):
            found = Equilibrium(last.system, state)
        else:
            goal = Goal(kind, self.actuation(values, kind).values, load)
            found = self._continuation.from_last(last, goal, way, deadline)
        return LoadedShape(backend, grid, found, kind)

    def equilibrium_of(self, shape: Shape | None) -> Equilibrium | None:
        """What a solve can start from, if this is a loaded shape of the same robot."""
        if type(shape) is not LoadedShape:
            return None
        system = shape.equilibrium.system
        robot = system.mesh.model.robot
        if bool(system.friction) != self.has_memory:
            return None
        same = (
            robot is self.robot
            or replace(robot, holds_motors=self.robot.holds_motors) == self.robot
        )
        return shape.equilibrium if same else None

    def closed_form(
        self, solve: Callable[[Array], tuple[Array, bool]], tensions: Array, *, invalid_as_nan: bool
    ) -> Array:
        rows = np.atleast_2d(tensions)
        results, any_invalid = solve(rows)
        if any_invalid and not invalid_as_nan:
            row = int(np.isnan(results.reshape(len(rows), -1)[:, 0]).argmax())
            error = self.model.limits.refusal(rows[row])
            raise error.in_row(row) if tensions.ndim == 2 else error
        return results if tensions.ndim == 2 else results[0]

    def tips_and_tensions(
        self, rows: Array, kind: Input, load: Load, *, invalid_as_nan: bool
    ) -> Array:
        """(m, n) independent inputs to (m, 7 + n)."""

        def solve(row: Array) -> Array:
            shape = self.shape(row, kind, load)
            return np.concatenate([shape.tip, shape.tensions])

        if self.is_closed_form(load):
            tensions = self.backend.unloaded(rows)[0] if kind is DISPLACEMENTS else rows
            results = np.hstack([self.backend.tips(tensions)[0], tensions])
            invalid = np.isnan(results[:, 0])
            results[invalid] = np.nan
            if invalid_as_nan or not invalid.any():
                return results
        return each_row(solve, rows, (7 + rows.shape[1],), invalid_as_nan=invalid_as_nan)

    def tensions_that_hold(self, shape: Shape, load: Load, last: Equilibrium | None) -> Array:
        """A held shape's tensions, provided that holding those would give the same shape."""
        same = not shape.needs_held_motors()
        if same and last is None and not self.is_closed_form(load):
            try:
                same = (
                    np.abs(self.shape(shape.tensions, TENSIONS, load).tip - shape.tip).max() < 1e-4
                )
            except TdcrError:
                same = False
        if not same:
            raise EquilibriumError(
                "These displacements give a shape that only held motors keep: their tensions "
                "alone would lead to another, or buckle. Use shape_from_displacements, whose "
                "result has both the tip and the tensions."
            )
        return shape.tensions


class FrictionStatics(Statics):
    """For `QuasiStatics` alone: friction is known only along a path."""

    has_memory = True

    def __init__(self, robot: Robot, backend: str | None, model: Model, friction: Friction) -> None:
        super().__init__(robot, backend, model)
        self._friction = friction

    @cached_property
    def _continuation(self) -> Continuation:
        return Continuation(self.backend.system(self._friction))
