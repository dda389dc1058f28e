"""The library's entry point."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import TdcrError, quote
from ..robot.description import Robot
from ..robot.parameters import DEFAULT_POINTS
from .arguments import as_arc_lengths, as_floats, as_tendon_values, as_vector, in_row
from .closed_form.limits import Limits
from .closed_form.model import Model
from .equilibrium.loads import LoadedSolver
from .equilibrium.solution import Equilibrium
from .inverse.search import Inverse, InverseResult, seed_tensions
from .kernel.backends import Shortcut, make_backend
from .shape import Grid, Shape

if TYPE_CHECKING:
    from .equilibrium.displacements import Motors


class Solver:
    """Kinetostatics of one robot. It keeps no state between calls, so threads may share it.

    Tensions are in newtons, in the order of `robot.tendon_names`. These keywords recur:

    - `tip_force` [N] and `tip_moment` [N m] act on the tip, and are fixed in the base frame.
      The robot's own weight always applies.
    - `start` is an earlier `Shape`. A loaded solve follows the robot's branch from there.
    - `invalid_as_nan` gives NaN for each row that cannot be solved, instead of a `TdcrError`.
    """

    def __init__(self, robot: Robot, *, backend: str | None = None) -> None:
        """`backend` is "compiled" or "numpy"; by default the former, where it is built."""
        if not isinstance(robot, Robot):
            raise TdcrError(f"Solver needs a Robot, not {quote(robot)}. Use load_robot(path).")
        self._model = Model(robot)
        self._backend = make_backend(self._model, backend)
        self._weightless = not robot.has_weight
        self._tip_shortcut = self._backend.tip_shortcut
        self._grids: dict[object, tuple[Grid, Shortcut]] = {}

    @property
    def robot(self) -> Robot:
        return self._model.robot

    @property
    def backend(self) -> str:
        return self._backend.name

    def tip(
        self,
        tensions: ArrayLike,
        *,
        tip_force: ArrayLike | None = None,
        tip_moment: ArrayLike | None = None,
        start: Shape | None = None,
        invalid_as_nan: bool = False,
    ) -> Array:
        """The tip's x y z qx qy qz qw in the base frame: (n,) to (7,), or (m, n) to (m, 7)."""
        if tip_force is None and tip_moment is None and self._weightless:
            pose = self._tip_shortcut(tensions)
            if pose is not None:
                return pose
        values, load = self._tensions(tensions), self._load(tip_force, tip_moment)
        if load is None:
            return self._closed_form(self._backend.tips, values, invalid_as_nan)
        return _each_row(
            lambda row: self._equilibrium(row, load, start).tip, values, (7,), invalid_as_nan
        )

    def jacobian(
        self,
        tensions: ArrayLike,
        *,
        tip_force: ArrayLike | None = None,
        tip_moment: ArrayLike | None = None,
        start: Shape | None = None,
        invalid_as_nan: bool = False,
    ) -> Array:
        """Tip linear, then angular velocity in the base frame, per newton: (6, n) or (m, 6, n)."""
        if tip_force is None and tip_moment is None and self._weightless:
            jacobian = self._backend.jacobian_shortcut(tensions)
            if jacobian is not None:
                return jacobian
        values, load = self._tensions(tensions), self._load(tip_force, tip_moment)
        if load is None:
            return self._closed_form(self._backend.jacobians, values, invalid_as_nan)
        return _each_row(
            lambda row: self._equilibrium(row, load, start).jacobian,
            values,
            (6, values.shape[-1]),
            invalid_as_nan,
        )

    def shape(
        self,
        tensions: ArrayLike,
        points: ArrayLike = DEFAULT_POINTS,
        *,
        tip_force: ArrayLike | None = None,
        tip_moment: ArrayLike | None = None,
        start: Shape | None = None,
    ) -> Shape:
        """The backbone for one vector of tensions, at a count of points or at given arc lengths."""
        if tip_force is not None or tip_moment is not None or not self._weightless:
            load = self._load(tip_force, tip_moment)
            if load is not None:
                found = self._equilibrium(self._tensions(tensions, batch=False), load, start)
                grid, _ = self._grid(points)
                return Shape(grid, found.shape(grid), found)
        return self._closed_form_shape(tensions, points)

    def tensions_from_displacements(
        self,
        pulled_in: ArrayLike,
        *,
        tip_force: ArrayLike | None = None,
        tip_moment: ArrayLike | None = None,
        start: Shape | None = None,
        invalid_as_nan: bool = False,
    ) -> Array:
        """Tensions for lengths pulled in at the motors [m], (n,) or (m, n). Slack gives zero."""
        values = as_tendon_values(self.robot, pulled_in, "displacements")
        load = self._load(tip_force, tip_moment)
        if load is None and values.ndim == 2:
            tensions = self._motors.unchecked_batch(values)
            invalid = np.isnan(self._backend.tips(tensions)[0][:, 0])
            tensions[invalid] = np.nan
            if invalid_as_nan or not invalid.any():
                return tensions
        return _each_row(
            lambda row: self._tensions_for(row, load, start),
            values,
            values.shape[-1:],
            invalid_as_nan,
        )

    def inverse(
        self,
        position: ArrayLike,
        direction: ArrayLike | None = None,
        *,
        start: InverseResult | ArrayLike | None = None,
        min_tension: ArrayLike = 0.0,
        tip_force: ArrayLike | None = None,
        tip_moment: ArrayLike | None = None,
    ) -> InverseResult:
        """Low tensions that put the tip at `position`, with its z axis along `direction` if given.

        They lie between `min_tension` and each `max_tension`, and within the model's limits.
        `start` is an earlier result, or tensions, to stay close to. A target out of reach gives
        the nearest pose found, with `reached` false.
        """
        if direction is not None:
            direction = as_vector(direction, "direction")
            if not np.abs(direction).max() > 1e-100:
                raise TdcrError("The direction is zero. Give a vector, or leave it out.")
            direction = direction / np.linalg.norm(direction)
        self._load(tip_force, tip_moment)  # refuse a bad load now; the search swallows errors
        wrench: dict[str, Any] = {"tip_force": tip_force, "tip_moment": tip_moment}
        problem = Inverse(
            self._model.limits,
            self.robot.length,
            lambda tensions, near: self.shape(tensions, 2, start=near, **wrench),
            lambda tensions, near: self.jacobian(tensions, start=near, **wrench),
            as_vector(position, "position"),
            direction,
            self._least_tensions(min_tension),
        )
        near = None
        if isinstance(start, InverseResult):
            near, start = start._shape, start.tensions
        if start is not None:
            start = as_tendon_values(self.robot, start, "start tensions", batch=False)
        return problem.solve(start, near, lambda: self._seeds)

    @cached_property
    def _loaded(self) -> LoadedSolver:
        return LoadedSolver(self._model, self._backend.rod, self._closed_form_shape)

    @cached_property
    def _motors(self) -> "Motors":
        from .equilibrium.displacements import Motors  # SciPy takes long to load

        return Motors(self._model, self._check)

    @cached_property
    def _seeds(self) -> tuple[Array, Array]:
        tensions = seed_tensions(self._model.limits)[: None if self._weightless else 512]
        return tensions, self.tip(tensions, invalid_as_nan=True)

    def _tensions(self, tensions: ArrayLike, batch: bool = True) -> Array:
        return as_tendon_values(self.robot, tensions, "tensions", batch)

    def _check(self, tensions: Array) -> None:
        limits = self._model.limits
        if self._tip_shortcut(tensions) is None and not limits.valid(tensions[None])[0]:
            raise limits.refusal(tensions)

    def _least_tensions(self, min_tension: ArrayLike) -> Array:
        lower = as_floats(min_tension, "min_tension")
        upper = self._model.limits.max_tensions
        if lower.shape not in ((), upper.shape) or not ((lower >= 0) & (lower <= upper)).all():
            raise TdcrError(
                f"min_tension is {quote(min_tension)}, but must be one number or one for each "
                "tendon, from 0 up to that tendon's max_tension."
            )
        return np.full(upper.shape, lower)

    def _load(self, force: ArrayLike | None, moment: ArrayLike | None) -> Array | None:
        """All that acts on the robot besides its tendons; None if nothing does."""
        force = None if force is None else as_vector(force, "tip_force")
        moment = None if moment is None else as_vector(moment, "tip_moment")
        if self._weightless and not any(
            part is not None and part.any() for part in (force, moment)
        ):
            return None
        return self._loaded.load(force, moment)

    def _grid(self, points: ArrayLike) -> tuple[Grid, Shortcut]:
        key = points if type(points) is int else as_arc_lengths(self.robot, points).tobytes()
        found = self._grids.get(key)
        if found is None:
            grid = Grid.of(self.robot, as_arc_lengths(self.robot, points))
            if len(self._grids) > 16:
                self._grids.clear()
            found = self._grids[key] = (grid, self._backend.shape_shortcut(grid))
        return found

    def _closed_form_shape(self, tensions: ArrayLike, points: ArrayLike) -> Shape:
        grid, shortcut = self._grid(points)
        data = shortcut(tensions)
        if data is None:
            values = self._tensions(tensions, batch=False)
            self._check(values)
            data = shortcut(values)
            if data is None:
                data = self._backend.definition.shape(grid, values)
        return Shape(grid, data)

    def _closed_form(
        self, solve: Callable[[Array], tuple[Array, bool]], tensions: Array, invalid_as_nan: bool
    ) -> Array:
        rows = np.atleast_2d(tensions)
        results, any_invalid = solve(rows)
        if any_invalid and not invalid_as_nan:
            row = int(np.isnan(results.reshape(len(rows), -1)[:, 0]).argmax())
            error = self._model.limits.refusal(rows[row])
            raise in_row(error, row) if tensions.ndim == 2 else error
        return results if tensions.ndim == 2 else results[0]

    def _equilibrium(self, tensions: Array, load: Array, start: Shape | None) -> Equilibrium:
        self._check(tensions)
        return self._loaded.solve(tensions.copy(), load, self._equilibrium_of(start))

    def _equilibrium_of(self, start: Shape | None) -> Equilibrium | None:
        if start is not None and not isinstance(start, Shape):
            raise TdcrError(f"start is {quote(start)}, but must be a Shape from Solver.shape.")
        found = start._equilibrium if start else None
        return found if found and found.model is self._model else None

    def _tensions_for(self, pulled_in: Array, load: Array | None, start: Shape | None) -> Array:
        if load is None:
            return self._motors.tensions(pulled_in)
        return self._held(pulled_in, load, start).tensions.copy()

    def _held(self, pulled_in: Array, load: Array, start: Shape | None) -> Equilibrium:
        return self._motors.equilibrium(pulled_in, self._loaded, load, self._equilibrium_of(start))


def _each_row(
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
                raise in_row(error, index) from None
    return results if values.ndim == 2 else results[0]


def limits_of(solver: Solver) -> Limits:
    """For the package's own tools; not public."""
    return solver._model.limits


def margin_of(solver: Solver, tensions: Array, shape: Shape) -> float:
    """How far a solved shape is from the model's limits: 1 at rest, 0 at the limit. Not public."""
    if shape._equilibrium:
        return shape._equilibrium.margin
    return float(limits_of(solver).margins(tensions[None]).min())


def shape_from_displacements(
    solver: Solver,
    pulled_in: ArrayLike,
    start: Shape | None,
    tip_force: ArrayLike | None = None,
    tip_moment: ArrayLike | None = None,
) -> tuple[Array, Shape]:
    """Tensions and their shape's ends, without solving a loaded rod twice. Not public."""
    values, load = np.asarray(pulled_in, dtype=float), solver._load(tip_force, tip_moment)
    if load is None:
        tensions = solver._motors.tensions(values)
        return tensions, solver.shape(tensions, 2)
    found, (grid, _) = solver._held(values, load, start), solver._grid(2)
    return found.tensions, Shape(grid, found.shape(grid), found)
