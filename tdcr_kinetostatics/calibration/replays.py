"""The predictor for a robot with friction: every row is replayed, in order."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..mechanics import QuasiStatics, statics_with_memory
from ..robot.description import Robot


def rates(values: Array, times: Array) -> Array:
    """Of change, by central differences; zero at the ends, and beside a gap or a jump back."""
    steps, result = np.diff(times), np.zeros_like(values)
    even = (steps > 0) & (steps < 3.5 * np.median(steps))
    inner = np.flatnonzero(even[1:] & even[:-1]) + 1
    result[inner] = (values[inner + 1] - values[inner - 1]) / (steps[inner] + steps[inner - 1])[
        :, None
    ]
    return np.nan_to_num(result)


@dataclass(frozen=True, eq=False)
class InOrder:
    starts: Array  # the rows that begin a run after the first

    def __call__(self, robot: Robot, inputs: Array, rows: Array) -> "Replayed":
        return Replayed(self, robot, inputs[: rows.max() + 1], rows)

    def replay(self, robot: Robot, inputs: Array) -> tuple[Array, Array]:
        """Each row's pose, and the highest peak tensions that any run left."""
        motion, poses, peaks = QuasiStatics(statics_with_memory(robot)), [], []
        for first, past in pairwise([0, *self.starts[self.starts < len(inputs)], len(inputs)]):
            motion.reset()
            rows = np.ascontiguousarray(inputs[first:past])
            poses.append(motion.replay(rows, motion.statics.weight, invalid_as_nan=True)[:, :7])
            peaks.append(motion.peak_tensions())
        return np.concatenate(poses), np.max(peaks, axis=0)


class Replayed:
    """A nudged robot has a history of its own, so it is replayed too."""

    nudge = 3e-4  # well above what a solve leaves

    def __init__(self, order: InOrder, robot: Robot, inputs: Array, rows: Array) -> None:
        self._order, self._robot, self._inputs, self._rows = order, robot, inputs, rows
        self.every_pose = order.replay(robot, inputs)[0]
        self.poses = self.every_pose[rows]

    def nudged(self, robots: list[Robot]) -> Array:
        def poses(robot: Robot) -> Array:
            if robot == self._robot:
                return self.poses
            return np.asarray(self._order.replay(robot, self._inputs)[0][self._rows])

        # The kernel replays without the GIL.
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
        try:
            return np.array(list(pool.map(poses, robots)))
        finally:
            pool.shutdown(cancel_futures=True)
