"""The library's entry point for inputs that stand alone."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import SnapError, TdcrError, quote
from ..robot.description import Robot
from ..robot.parameters import DEFAULT_POINTS
from .actuation import DISPLACEMENTS, TENSIONS, Input
from .arcs.statics import refuse_for_arcs
from .arguments import Loads
from .batches import each_row
from .equilibrium.continuation import Equilibrium
from .equilibrium.terms.loads import Load
from .inverse.problem import Inverse
from .inverse.result import InverseResult
from .models import statics_for
from .shape import Shape
from .solved import ClosedFormShape
from .statics import Statics

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Solver:
    """Kinetostatics of one robot. It keeps no state between calls, so threads may share it.

    Tensions are in newtons and displacements in metres pulled in, in the order of
    `robot.tendon_names`. These keywords recur:

    - `tip_force` [N] and `tip_moment` [N m] act on the tip. They are fixed in the base frame, or
      turn with the tip if `wrench_frame` is "tip".
    - `gravity` [m/s^2], in the base frame, replaces the robot file's.
    - `point_loads` lists (s, force, moment): loads at the arc length s, fixed in the base frame.
    - `start` is an earlier `Shape`. A loaded solve follows the robot's branch from there.
    - `invalid_as_nan` gives NaN for each row that cannot be solved, instead of a `TdcrError`.
    """

    def __init__(self, robot: Robot, *, backend: str | None = None) -> None:
        """`backend` is "compiled" or "numpy"; by default the former, where it is built."""
        self._statics = statics = statics_for(robot, backend)
        self._backend = statics.backend
        self._is_closed_form = robot.has_tensions and statics.is_closed_form(statics.weight)
        self._tip_shortcut = self._backend.tip_shortcut

    @property
    def robot(self) -> Robot:
        return self._statics.robot

    @property
    def backend(self) -> str:
        return self._backend.name

    def tip(
        self,
        tensions: ArrayLike,
        *,
        start: Shape | None = None,
        invalid_as_nan: bool = False,
        **loads: "Unpack[Loads]",
    ) -> Array:
        """The tip's x y z qx qy qz qw in the base frame: (n,) to (7,), or (m, n) to (m, 7)."""
        if self._is_closed_form and not loads:
            pose = self._tip_shortcut(tensions)
            if pose is not None:
                return pose
        values, load = self._statics.values(tensions, TENSIONS), self._statics.load(**loads)
        return self._each("tip", values, load, start, invalid_as_nan=invalid_as_nan)

    def jacobian(
        self,
        tensions: ArrayLike,
        *,
        start: Shape | None = None,
        invalid_as_nan: bool = False,
        **loads: "Unpack[Loads]",
    ) -> Array:
        """Tip linear, then angular velocity in the base frame, per newton: (6, n) or (m, 6, n)."""
        if self._is_closed_form and not loads:
            jacobian = self._backend.jacobian_shortcut(tensions)
            if jacobian is not None:
                return jacobian
        values, load = self._statics.values(tensions, TENSIONS), self._statics.load(**loads)
        return self._each("jacobian", values, load, start, invalid_as_nan=invalid_as_nan)

    def shape(
        self,
        tensions: ArrayLike,
        points: ArrayLike = DEFAULT_POINTS,
        *,
        start: Shape | None = None,
        **loads: "Unpack[Loads]",
    ) -> Shape:
        """The backbone for one vector of tensions, at a count of points or at given arc lengths."""
        if self._is_closed_form and not loads:
            grid, shortcuts = self._backend.grid(points)
            data = shortcuts[TENSIONS](tensions)
            if data is not None:
                return ClosedFormShape(self._backend, grid, data, TENSIONS)
        return self._shape(
            tensions, TENSIONS, self._statics.load(**loads), points, self._last(start)
        )

    def shape_from_displacements(
        self,
        pulled_in: ArrayLike,
        points: ArrayLike = DEFAULT_POINTS,
        *,
        start: Shape | None = None,
        **loads: "Unpack[Loads]",
    ) -> Shape:
        """As `shape`, with the motors holding these lengths pulled in [m]."""
        return self._shape(
            pulled_in, DISPLACEMENTS, self._statics.load(**loads), points, self._last(start)
        )

    def tensions_from_displacements(
        self,
        pulled_in: ArrayLike,
        *,
        start: Shape | None = None,
        invalid_as_nan: bool = False,
        **loads: "Unpack[Loads]",
    ) -> Array:
        """Tensions for lengths pulled in at the motors [m], (n,) or (m, n). Slack gives zero.

        Tensions from which `tip` would not find the same shape are refused.
        """
        statics, last = self._statics, self._last(start)
        if not self.robot.has_tensions:
            refuse_for_arcs("tensions")
        values, load = statics.values(pulled_in, DISPLACEMENTS), statics.load(**loads)
        if statics.is_closed_form(load) and values.ndim == 2:
            results = statics.tips_and_tensions(
                values, DISPLACEMENTS, load, invalid_as_nan=invalid_as_nan
            )
            return results[:, 7:].copy()

        def solve(row: Array) -> Array:
            return statics.tensions_that_hold(
                self._shape(row, DISPLACEMENTS, load, 2, last), load, last
            )

        return each_row(solve, values, values.shape[-1:], invalid_as_nan=invalid_as_nan)

    def inverse(
        self,
        position: ArrayLike,
        direction: ArrayLike | None = None,
        *,
        start: InverseResult | ArrayLike | None = None,
        min_tension: ArrayLike = 0.0,
        **loads: "Unpack[Loads]",
    ) -> InverseResult:
        """Low tensions that put the tip at `position`, with its z axis along `direction` if given.

        They lie between `min_tension` and each `max_tension`, and within the model's limits.
        `start` is an earlier result, or tensions, to stay close to. A target out of reach gives
        the nearest pose found, with `reached` false. The pose is stable under the robot's `input`.
        """
        load = self._statics.load(**loads)
        return self._inverse.solve(position, direction, start, min_tension, load)

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse(self._statics)

    def _each(
        self,
        wanted: Literal["tip", "jacobian"],
        tensions: Array,
        load: Load,
        start: Shape | None,
        *,
        invalid_as_nan: bool,
    ) -> Array:
        """That property of each row's shape."""
        backend, is_tip = self._backend, wanted == "tip"
        if self._statics.is_closed_form(load):
            batch = backend.tips if is_tip else backend.jacobians
            return self._statics.closed_form(batch, tensions, invalid_as_nan=invalid_as_nan)
        last, size = self._last(start), (7,) if is_tip else (6, tensions.shape[-1])

        def solve(row: Array) -> Array:
            return getattr(self._shape(row, TENSIONS, load, 2, last), wanted)

        return each_row(solve, tensions, size, invalid_as_nan=invalid_as_nan)

    def _last(self, start: Shape | None) -> Equilibrium | None:
        if start is None:
            return None
        if not isinstance(start, Shape):
            raise TdcrError(f"start is {quote(start)}, but must be a Shape from Solver.shape.")
        return self._statics.equilibrium_of(start)

    def _shape(
        self,
        values: ArrayLike,
        kind: Input,
        load: Load,
        points: ArrayLike,
        last: Equilibrium | None,
    ) -> Shape:
        try:
            return self._statics.shape(values, kind, load, points, last=last)
        except SnapError as error:
            if last is None:
                raise
            raise SnapError(
                f"{error} After a snap the robot has left the branch of `start`: solve the next "
                "input with start=None, or use a Tracker, which does that by itself."
            ) from None


def statics_of(solver: Solver) -> Statics:
    """For the package's own tools, which also need a robot's limits and ranges."""
    return solver._statics
