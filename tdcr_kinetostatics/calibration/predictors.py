"""How a fit learns where a robot's tip is in each row of a recording."""

from collections.abc import Callable
from typing import Protocol

from ..arrays import Array
from ..mechanics import SolvedRows, statics_for
from ..robot.description import Robot


class Prediction(Protocol):
    poses: Array  # (rows, 7); NaN where there is no solution
    nudge: float  # the size that suits `nudged`, as a part of a plausible error

    def nudged(self, robots: list[Robot]) -> Array:
        """(robots, rows, 7), for robots that differ very little from the one that was solved."""


Predictor = Callable[[Robot, Array, Array], Prediction]
"""Takes a robot, every row's input in the recording's order, and the indices of the wanted rows."""


def independent_rows(robot: Robot, inputs: Array, rows: Array) -> Prediction:
    """For a robot with no memory, whose other rows do not matter."""
    return SolvedRows(statics_for(robot), inputs[rows])
