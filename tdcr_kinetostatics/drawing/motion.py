"""The motion that the demo and the panel play, and that a camera must keep in view."""

import numpy as np

from ..arrays import Array
from ..mechanics import Solver, statics_of


class DemoMotion:
    """Within the robot's limits, each segment's bend circles at its own pace."""

    def __init__(self, solver: Solver) -> None:
        robot, self._ranges = solver.robot, statics_of(solver).ranges
        self._angles = np.arctan2(*robot.tendon_offsets().T[::-1])
        last_segment = (robot.membership().T * np.arange(len(robot.segments))).max(axis=1)
        self._speeds = (1 + 0.37 * (last_segment % 3)) * (-1) ** last_segment

    def input_at(self, turns: float) -> Array:
        """The robot's own input. It starts from rest."""
        turn = 2 * np.pi * turns
        amplitude = np.tanh(turn) * (0.8 + 0.2 * np.sin(0.43 * turn))
        return self._towards(self._speeds * turn, amplitude)

    def extreme_input(self, turns: float) -> Array:
        """The input with which every segment bends the same way, as far as it ever does."""
        return self._towards(np.array(2 * np.pi * turns), 1.0)

    def _towards(self, angles: Array, share: float) -> Array:
        ranges = self._ranges
        return ranges.input_for(ranges.safe * share * (1 + np.cos(angles - self._angles)) / 2)
