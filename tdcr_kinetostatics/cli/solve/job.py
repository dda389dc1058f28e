"""What `tdcr solve` computes for its rows, and what it calls the columns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...analysis.tip_path import TipPath
from ...arrays import Array
from ...errors import TdcrError
from ...inputs.stream_tracker import StreamTracker
from ...mechanics import QuasiStatics, Shape, statics_for, statics_with_memory
from ...recordings.tables.cells import as_text
from ...robot.description import Robot
from ...robot.parameters import DEFAULT_POINTS

_POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]


class Job:
    """Rows stand alone, or with `memory` follow one another."""

    def __init__(self, robot: Robot, memory: bool, loads: dict[str, Any]) -> None:
        self._robot = robot
        self._loads = self._given = {key: load for key, load in loads.items() if load is not None}
        self.from_displacements = robot.holds_motors
        self._motion = QuasiStatics(statics_with_memory(robot)) if memory else None
        self._statics = self._motion.statics if self._motion else statics_for(robot)
        self._statics.values(np.zeros(len(robot.tendons)), self._statics.input)  # arcs may refuse
        self._load = self._statics.load(**loads)
        self.path = TipPath()

    def solve(self, rows: Array, invalid_as_nan: bool = False, starts: Sequence[int] = ()) -> Array:
        """The numbers to write. With memory, a new run begins at each of the `starts`."""
        if self._motion:
            runs: list[Array] = []
            for first, run in zip([0, *starts], np.split(rows, starts), strict=True):
                if runs:
                    self._motion.reset()
                try:
                    runs.append(self._motion.replay(run, self._load, invalid_as_nan=invalid_as_nan))
                except TdcrError as error:
                    raise TdcrError(error.reason).in_row(first + (error.row or 0)) from None
            results = np.concatenate(runs)
        else:
            results = self._statics.tips_and_tensions(
                rows, self._statics.input, self._load, invalid_as_nan=invalid_as_nan
            )
        return self.to_write(results)

    def to_write(self, results: Array) -> Array:
        """From poses with their tensions after them, which also join the `path`."""
        self.path.add(results[:, :3])
        with_tensions = self.from_displacements and self._robot.has_tensions
        return np.roll(results, -7, axis=1) if with_tensions else results[:, :7]

    def follower(self, ends_round: Callable[[], bool]) -> StreamTracker:
        assert self._motion
        return StreamTracker(self._motion, ends_round)

    def update(
        self, follower: StreamTracker, values: list[float], keywords: dict[str, Any]
    ) -> Shape:
        """One reading of a bag, with the load that the bag gives it."""
        loads = self._given | keywords
        shape = follower.update(values, loads)
        self._loads = loads
        return shape

    def shape(self, values: Array) -> Shape:
        if self._motion:
            return self._motion.update(values, self._statics.load(**self._loads), DEFAULT_POINTS)
        return self._statics.shape(values, self._statics.input, self._load, DEFAULT_POINTS)

    def header(self, passed_through: list[str]) -> list[str]:
        names = (
            self._robot.tendon_names if self.from_displacements and self._robot.has_tensions else ()
        )
        ours = [*(f"{name}_tension" for name in names), *_POSE]
        taken = {name.casefold() for name in ours}
        return [
            *(f"input_{n}" if n.casefold() in taken else as_text(n) for n in passed_through),
            *ours,
        ]
