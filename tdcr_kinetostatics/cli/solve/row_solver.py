"""What `tdcr solve` computes for its rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...mechanics import QuasiStatics, Shape, statics_for, statics_with_memory
from ...robot.description import Robot
from ...robot.parameters import DEFAULT_POINTS


class RowSolver:
    """Rows stand alone, or with `memory` follow one another. `loads` are load keywords."""

    def __init__(self, robot: Robot, loads: dict[str, Any], *, memory: bool) -> None:
        self.loads, self._memory = loads, memory
        self._statics = statics = (statics_with_memory if memory else statics_for)(robot)
        self.motion = QuasiStatics(statics)
        statics.values(np.zeros(len(robot.tendons)), statics.input)  # arcs may refuse
        self._load = statics.load(**loads)

    def solve(
        self, rows: Array, run_starts: Sequence[int] = (), *, invalid_as_nan: bool = False
    ) -> Array:
        """(m, 7 + n): each row's pose and tensions."""
        if not self._memory:
            return self._statics.tips_and_tensions(
                rows, self._statics.input, self._load, invalid_as_nan=invalid_as_nan
            )
        runs: list[Array] = []
        for first, run in zip([0, *run_starts], np.split(rows, run_starts), strict=True):
            if runs:
                self.motion.reset()
            try:
                runs.append(self.motion.replay(run, self._load, invalid_as_nan=invalid_as_nan))
            except TdcrError as error:
                raise TdcrError(error.reason).in_row(first + (error.row or 0)) from None
        return np.concatenate(runs)

    def shape(self, values: Array) -> Shape:
        """Of the last row, to draw it."""
        statics, load = self._statics, self._statics.load(**self.loads)
        if self._memory:
            return self.motion.update(values, load, DEFAULT_POINTS)
        return statics.shape(values, statics.input, load, DEFAULT_POINTS)
