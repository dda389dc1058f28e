"""One robot's statics, behind `Solver` and `Tracker`: the closed form where nothing but tendons
acts, and else the equilibrium. Inputs are displacements if the motors are `held`, or tensions."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import EquilibriumError, LimitError, TdcrError, nearest
from ..robot.description import Robot
from .arguments import Loads, PointLoads, as_load, as_tendon_values
from .closed_form.limits import UNITS_ADVICE
from .closed_form.model import Model
from .equilibrium.continuation import Continuation, Equilibrium, Way
from .equilibrium.terms.friction.law import Friction
from .equilibrium.terms.loads import Load
from .equilibrium.terms.motors import LONGEST, Motors
from .kernel.backends import make_backend
from .shape import Shape
from .solved import LoadedShape, closed_form_shape

_INPUTS = ("tensions", "displacements")


class Statics:
    has_memory = False

    def __init__(
        self, robot: Robot, backend: str | None = None, model: Model | None = None
    ) -> None:
        self.robot = robot
        self.model = model or Model(robot)
        self.backend = make_backend(self.model, backend)
        # None is the closed form's; the other robots need the equilibrium even with no load.
        self._nothing = (
            Load.weight(np.zeros(3)) if robot.beyond_closed_form or self.has_memory else None
        )
        self.weight = Load.weight(np.array(robot.gravity)) if robot.has_weight else self._nothing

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
    ) -> Load | None:
        """All that acts on the robot besides its tendons; None where the closed form serves."""
        for name in unknown:
            raise TypeError(f"Unexpected keyword {name!r}. {nearest(name, Loads.__annotations__)}")
        if tip_force is tip_moment is gravity is point_loads is None and wrench_frame == "base":
            return self.weight
        load = as_load(self.robot, tip_force, tip_moment, wrench_frame, gravity, point_loads)
        return load or self._nothing

    def values(self, values: ArrayLike, held: bool, batch: bool = True) -> Array:
        return as_tendon_values(self.robot, values, _INPUTS[held], batch)

    def actuation(self, values: ArrayLike, held: bool) -> Array:
        """(3, n): one valid input, and the tensions and slack that it gives with no load."""
        actuation = self.backend.actuation_shortcut(values, held)
        if actuation is not None:
            return actuation
        values, limits = self.values(values, held, batch=False), self.model.limits
        if held:
            self._check_lengths(values)
        actuation = self.backend.actuation_shortcut(values, held)
        if actuation is not None:
            return actuation
        tensions, slack = self.backend.unloaded(values) if held else (values, np.zeros(len(values)))
        if limits.valid(tensions[None])[0]:
            return np.array([values, tensions, slack])
        error = limits.refusal(tensions)
        if held:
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
        held: bool,
        load: Load | None,
        points: ArrayLike,
        last: Equilibrium | None = None,
        way: Way = Way.FOLLOW,
        deadline: float = math.inf,
    ) -> Shape:
        actuation = self.actuation(values, held)
        if load is None:
            slack = actuation[2] if held else None
            return closed_form_shape(self.backend, actuation[1], points, slack)
        grid, _ = self.backend.grid(points)
        if last is None:
            found = self._continuation.from_rest(actuation, held, load, deadline)
        else:
            found = self._continuation.from_last(last, actuation[0], held, load, way, deadline)
        return LoadedShape(self.backend, grid, found, held)

    def equilibrium_of(self, shape: Shape | None) -> Equilibrium | None:
        """What a solve can start from, if this is a loaded shape of the same robot."""
        if type(shape) is not LoadedShape:
            return None
        system = shape.equilibrium.system
        robot = system.mesh.model.robot
        if bool(system.motors.friction) != self.has_memory:
            return None
        same = (
            robot is self.robot
            or replace(robot, holds_motors=self.robot.holds_motors) == self.robot
        )
        return shape.equilibrium if same else None

    def closed_form(
        self, solve: Callable[[Array], tuple[Array, bool]], tensions: Array, invalid_as_nan: bool
    ) -> Array:
        rows = np.atleast_2d(tensions)
        results, any_invalid = solve(rows)
        if any_invalid and not invalid_as_nan:
            row = int(np.isnan(results.reshape(len(rows), -1)[:, 0]).argmax())
            error = self.model.limits.refusal(rows[row])
            raise error.in_row(row) if tensions.ndim == 2 else error
        return results if tensions.ndim == 2 else results[0]

    def tips_and_tensions(
        self, rows: Array, held: bool, load: Load | None, invalid_as_nan: bool
    ) -> Array:
        """(m, n) independent inputs to (m, 7 + n)."""

        def solve(row: Array) -> Array:
            shape = self.shape(row, held, load, 2)
            return np.concatenate([shape.tip, shape.tensions])

        if load is None:
            tensions = self.backend.unloaded(rows)[0] if held else rows
            results = np.hstack([self.backend.tips(tensions)[0], tensions])
            invalid = np.isnan(results[:, 0])
            results[invalid] = np.nan
            if invalid_as_nan or not invalid.any():
                return results
        return each_row(solve, rows, (7 + rows.shape[1],), invalid_as_nan)

    def tensions_that_hold(
        self, shape: Shape, load: Load | None, last: Equilibrium | None
    ) -> Array:
        """A held shape's tensions, provided that holding those would give the same shape."""
        same = not shape.needs_held_motors()
        if same and load and last is None:
            try:
                same = (
                    np.abs(self.shape(shape.tensions, False, load, 2).tip - shape.tip).max() < 1e-4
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
    """For a `Tracker` alone: friction is known only along a path."""

    has_memory = True

    @cached_property
    def _continuation(self) -> Continuation:
        return Continuation(self.backend.system(Motors(self.model, Friction(self.model))))


def each_row(
    solve: Callable[[Array], Array], values: Array, shape: tuple[int, ...], invalid_as_nan: bool
) -> Array:
    if values.ndim == 1 and not invalid_as_nan:
        return solve(values)
    rows = np.atleast_2d(values)
    results = np.full((len(rows), *shape), np.nan)
    for index, row in enumerate(rows):
        try:
            results[index] = solve(row)
        except TdcrError as error:
            if not invalid_as_nan:
                raise error.in_row(index) from None
    return results if values.ndim == 2 else results[0]
