"""One robot through time: each equilibrium follows from the last, and friction remembers."""

from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import SnapError, TdcrError
from .equilibrium.continuation import Equilibrium, Way
from .equilibrium.terms.loads import Load
from .shape import Shape
from .statics import Statics


class QuasiStatics:
    """Takes the robot's own kind of input, and loads from `statics.load`. Friction needs
    statics from `statics_with_memory`."""

    def __init__(self, statics: Statics) -> None:
        self.statics = statics
        self.reset()

    def reset(self) -> None:
        self._last: Equilibrium | None = None
        self._refused = self._snapped = False

    def update(self, values: ArrayLike, load: Load, points: ArrayLike = 2) -> Shape:
        statics = self.statics
        try:
            if self._refused and self._last:
                shape = self._recover(values, load, points)
            else:
                shape = statics.shape(values, statics.input, load, points, last=self._last)
        except TdcrError as error:
            self._refused, self._snapped = True, self._snapped or isinstance(error, SnapError)
            raise
        self._last = statics.equilibrium_of(shape)
        self._refused = self._snapped = False
        return shape

    def update_partly(self, values: ArrayLike, load: Load, points: ArrayLike = 2) -> Shape:
        """`update`, where some values are not new, and so confirm no peak tension."""
        before = self._last and self._last.memory
        shape = self.update(values, load, points)
        if before and self._last and (after := self._last.memory):
            after.peak[:], after.reading[:] = before.peak, np.minimum(before.reading, after.reading)
        return shape

    def replay(self, rows: Array, load: Load, *, invalid_as_nan: bool) -> Array:
        """(m, n) inputs to (m, 7 + n): each row's pose and tensions, as `update` would give."""
        statics = self.statics
        if statics.is_closed_form(load):
            results = statics.tips_and_tensions(
                rows, statics.input, load, invalid_as_nan=invalid_as_nan
            )
            if not np.isnan(results[:, 0]).all():
                self.reset()
            return results
        results, row = np.full((len(rows), 7 + rows.shape[1]), np.nan), 0
        while row < len(rows):
            if (last := self._last) and not self._refused:
                run = (statics.input, rows[row:], load, results[row:])
                state, count = last.system.follow(last.state, *run)
                if count:
                    self._last = Equilibrium(last.system, state)
                    if (row := row + count) == len(rows):
                        break
            try:
                shape = self.update(rows[row], load)
                results[row, :7], results[row, 7:] = shape.tip, shape.tensions
            except TdcrError as error:
                if not invalid_as_nan:
                    raise error.in_row(row) from None
            row += 1
        return results

    def peak_tensions(self) -> Array:
        """Each tendon's highest tension so far, as its set has it."""
        if self._last and (memory := self._last.memory):
            return memory.peak.copy()
        return np.array([tendon.peak_tension for tendon in self.statics.robot.tendons])

    def _recover(self, values: ArrayLike, load: Load, points: ArrayLike) -> Shape:
        """Nobody knows how the robot moved during a refusal, so a broken path proves no snap."""
        solve = partial(self.statics.shape, values, self.statics.input, load, points)
        memory = self._last and self._last.memory
        if memory or not self._snapped:
            with suppress(TdcrError):
                return solve(last=self._last)
        try:
            shape = solve()
            if memory and (found := self.statics.equilibrium_of(shape)) and found.memory:
                found.memory.peak[:] = memory.peak  # a snap loses the sliding, but not the set
                return solve(last=found)
            return shape
        except SnapError:
            with suppress(TdcrError):  # some shapes can be reached only through a snap
                return solve(last=self._last, way=Way.FALL)
            raise
