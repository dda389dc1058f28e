"""What `tdcr solve` computes for its rows."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...mechanics import (
    CommonPullWarning,
    Load,
    QuasiStatics,
    RowLoads,
    Shape,
    load_spans,
    statics_for,
    statics_with_memory,
)
from ...robot.description import Robot
from ...robot.parameters import DEFAULT_POINTS
from ..output.reporting import note


class RowSolver:
    """Rows stand alone, or with `memory` follow one another. `loads` are load keywords: at
    first those that act in every row, and then the last solved row's."""

    def __init__(self, robot: Robot, loads: dict[str, Any], *, memory: bool) -> None:
        self.loads, self._memory = loads, memory
        self._statics = statics = (statics_with_memory if memory else statics_for)(robot)
        self.motion = QuasiStatics(statics)
        self.common_pull = CommonPullWarning(statics, note)
        statics.values(np.zeros(len(robot.tendons)), statics.input)  # arcs may refuse
        self.steady = statics.load(**loads)

    def solve(
        self,
        rows: Array,
        loads: RowLoads | None = None,
        run_starts: Sequence[int] = (),
        *,
        invalid_as_nan: bool = False,
    ) -> Array:
        """(m, 7 + n): each row's pose and tensions, under its own load or else the steady one."""
        solve = self.motion.replay if self._memory else self._each_alone
        results: list[Array] = []
        for run, (first, past) in enumerate(pairwise([0, *run_starts, len(rows)])):
            if run:
                self.motion.reset()
            for span, load in load_spans(loads, self.steady, slice(first, past)):
                try:
                    results.append(solve(rows[span], load, invalid_as_nan=invalid_as_nan))
                except TdcrError as error:
                    raise TdcrError(error.reason).in_row(span.start + (error.row or 0)) from None
        solved = results[0] if len(results) == 1 else np.concatenate(results)
        self.common_pull.check(rows, solved)
        return solved

    def _each_alone(self, rows: Array, load: Load, *, invalid_as_nan: bool) -> Array:
        statics = self._statics
        return statics.tips_and_tensions(rows, statics.input, load, invalid_as_nan=invalid_as_nan)

    def shape(self, values: Array) -> Shape:
        """Of the last row, to draw it."""
        statics, load = self._statics, self._statics.load(**self.loads)
        if self._memory:
            return self.motion.update(values, load, DEFAULT_POINTS)
        return statics.shape(values, statics.input, load, DEFAULT_POINTS)
