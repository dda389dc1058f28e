"""The library's entry point for readings in time order."""

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import SnapError, TdcrError
from ..robot.description import Robot
from ..robot.parameters import DEFAULT_POINTS
from .arguments import Loads
from .equilibrium.continuation import Equilibrium, Way
from .equilibrium.terms.loads import Load
from .models import statics_for
from .shape import Shape

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Tracker:
    """One physical robot through time. It keeps its branch under load, and its friction's memory.

    Its input is tensions [N] or displacements [m], as the robot file's `input` says. The load
    keywords are those of `Solver`. A tracker has state, so each thread needs its own.
    """

    def __init__(self, robot: Robot, *, backend: str | None = None) -> None:
        self._statics = statics_for(robot, backend, memory=True)
        self._held = robot.holds_motors
        self.reset()

    @property
    def robot(self) -> Robot:
        return self._statics.robot

    def reset(self) -> None:
        """Forget the branch and the friction's memory. Peak tensions return to the file's."""
        self._last: Equilibrium | None = None
        self._refused = self._snapped = False

    def update(
        self, values: ArrayLike, points: ArrayLike = DEFAULT_POINTS, **loads: "Unpack[Loads]"
    ) -> Shape:
        """The shape for the next reading. After a refusal, the next valid one is solved."""
        load = self._statics.load(**loads) if loads else self._statics.weight
        return self._update(values, load, points)

    def replay(
        self, rows: ArrayLike, *, invalid_as_nan: bool = False, **loads: "Unpack[Loads]"
    ) -> Array:
        """(m, n) readings to (m, 7) tip poses, as if each went to `update` in turn."""
        rows = self._statics.values(rows, self._held)
        results = self.tips_and_tensions(np.atleast_2d(rows), invalid_as_nan, **loads)
        return results[:, :7].copy() if rows.ndim == 2 else results[0, :7]

    def tips_and_tensions(
        self, rows: Array, invalid_as_nan: bool, **loads: "Unpack[Loads]"
    ) -> Array:
        """`replay`, with each row's tensions after its pose, for the package's own tools."""
        load = self._statics.load(**loads)
        if load is None:
            results = self._statics.tips_and_tensions(rows, self._held, None, invalid_as_nan)
            if not np.isnan(results[:, 0]).all():
                self.reset()
            return results
        results, row = np.full((len(rows), 7 + rows.shape[1]), np.nan), 0
        while row < len(rows):
            if (
                (last := self._last)
                and not self._refused
                and last.system.mesh.places == load.places
            ):
                run = (rows[row:], self._held, load.vector, results[row:])
                state, count = last.system.follow(last.state, *run)
                if count:
                    self._last = Equilibrium(last.system, state)
                    if (row := row + count) == len(rows):
                        break
            try:
                shape = self._update(rows[row], load, 2)
                results[row, :7], results[row, 7:] = shape.tip, shape.tensions
            except TdcrError as error:
                if not invalid_as_nan:
                    raise error.in_row(row) from None
            row += 1
        return results

    def amend(self, values: ArrayLike, points: ArrayLike, **loads: "Unpack[Loads]") -> Shape:
        """`update`, for the nodes, where some values are not new, and so confirm no peak."""
        before = self._last and self._last.memory
        shape = self.update(values, points, **loads)
        if before and self._last and (after := self._last.memory):
            after.peak[:], after.reading[:] = before.peak, np.minimum(before.reading, after.reading)
        return shape

    def peak_tensions(self) -> Array:
        """Each tendon's highest tension so far, as its set has it; for the package's own tools."""
        if self._last and (memory := self._last.memory):
            return memory.peak.copy()
        return np.array([tendon.peak_tension for tendon in self.robot.tendons])

    def _update(self, values: ArrayLike, load: Load | None, points: ArrayLike) -> Shape:
        try:
            if self._refused and self._last:
                shape = self._recover(values, load, points)
            else:
                shape = self._statics.shape(values, self._held, load, points, self._last)
        except TdcrError as error:
            self._refused, self._snapped = True, self._snapped or isinstance(error, SnapError)
            raise
        self._last = self._statics.equilibrium_of(shape) if load else None
        self._refused = self._snapped = False
        return shape

    def _recover(self, values: ArrayLike, load: Load | None, points: ArrayLike) -> Shape:
        """Nobody knows how the robot moved during a refusal, so a broken path proves no snap."""
        solve = partial(self._statics.shape, values, self._held, load, points)
        memory = self._last and self._last.memory
        if memory or not self._snapped:
            with suppress(TdcrError):
                return solve(self._last)
        try:
            shape = solve()
            if memory and (found := self._statics.equilibrium_of(shape)) and found.memory:
                found.memory.peak[:] = memory.peak  # a snap loses the sliding, but not the set
                return solve(found)
            return shape
        except SnapError:
            with suppress(TdcrError):  # some shapes can be reached only through a snap
                return solve(self._last, Way.FALL)
            raise
