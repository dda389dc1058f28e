"""How a fit learns where a robot's tip is in each row of a recording."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..mechanics import (
    QuasiStatics,
    RowLoads,
    SharedIntegrals,
    SolvedRows,
    Statics,
    load_spans,
    statics_for,
    statics_with_memory,
)
from ..robot.description import Robot
from ..rotations import IDENTITY_POSE, compose

NO_TURN: tuple[float, ...] = (0.0, 0.0, 0.0, 1.0)


class Plant(NamedTuple):
    """All that a prediction depends on, besides the inputs."""

    robot: Robot
    delay: float = 0.0  # of the measured tip behind the input [s]
    loads: RowLoads | None = None  # every row's, if the recording has any
    turn: tuple[float, ...] = NO_TURN  # a quaternion, from their frame to this robot's base frame

    def loads_in(self, rows: Array | slice) -> RowLoads | None:
        if self.loads is None:
            return None
        return self.loads[rows].turned(np.array(self.turn)).about_tip(self.robot)


class Prediction(Protocol):
    poses: Array  # (rows, 7); NaN where there is no solution
    perturbation: float  # the size that suits `perturbed`, in sigmas

    def perturbed(self, plants: list[Plant]) -> Array:
        """(plants, rows, 7), for plants that differ very little from the one that was solved."""


Predictor = Callable[[Plant, Array, Array], Prediction]
"""Takes a plant, every row's input in the recording's order, and the indices of the wanted rows."""


class IndependentRows:
    """Each row stands alone, so friction and delay play no part."""

    perturbation = 1e-6

    def __init__(self, plant: Plant, inputs: Array, rows: Array) -> None:
        self._solved = SolvedRows(statics_for(plant.robot), inputs[rows], plant.loads_in(rows))
        self._rows, self.poses = rows, self._solved.poses

    def perturbed(self, plants: list[Plant]) -> Array:
        keys = [
            (plant.turn, plant.robot.tip_offset) for plant in plants
        ]  # most have the same loads
        by_key = dict(zip(keys, plants, strict=True))
        found = {key: plant.loads_in(self._rows) for key, plant in by_key.items()}
        loads = [each for key in keys if (each := found[key]) is not None]
        return self._solved.perturbed([plant.robot for plant in plants], loads)


class DelayedRows:
    """`IndependentRows` that the tip trails. All are solved, as neighbours give the rate."""

    perturbation = IndependentRows.perturbation

    def __init__(self, times: Array, plant: Plant, inputs: Array, rows: Array) -> None:
        self._times, self._rows = times, rows
        self._every = IndependentRows(plant, inputs, np.arange(len(inputs)))
        self.poses = _delayed(self._every.poses, times, plant.delay)[rows]

    def perturbed(self, plants: list[Plant]) -> Array:
        pairs = zip(self._every.perturbed(plants), plants, strict=True)
        return np.array(
            [_delayed(poses, self._times, each.delay)[self._rows] for poses, each in pairs]
        )


@dataclass(frozen=True, eq=False)
class Replay:
    """The predictor for a robot with friction: every row is solved, in order."""

    run_starts: Array  # the rows that begin a run after the first
    times: Array | None  # every row's, without which there is no delay
    whole_steps: bool = (
        False  # no long step between rows is cut: quicker, and near enough to search
    )

    def __call__(self, plant: Plant, inputs: Array, rows: Array) -> "ReplayedRows":
        return ReplayedRows(self, plant, inputs[: rows.max() + 1], rows)

    def run(self, statics: Statics, inputs: Array, loads: RowLoads | None) -> tuple[Array, Array]:
        """Each row's pose, and the highest peak tensions that any run left."""
        motion, poses, peaks = QuasiStatics(statics), [], []
        starts = self.run_starts[self.run_starts < len(inputs)]
        for first, past in pairwise([0, *starts, len(inputs)]):
            motion.reset()
            for span, load in load_spans(loads, statics.weight, slice(first, past)):
                rows = np.ascontiguousarray(inputs[span])
                poses.append(motion.replay(rows, load, invalid_as_nan=True)[:, :7])
            peaks.append(motion.peak_tensions())
        return np.concatenate(poses), np.max(peaks, axis=0)


class ReplayedRows:
    """A perturbed robot has a history of its own, so it is replayed too. That is done in whole
    steps, since where a step is cut would be noise in a difference."""

    perturbation = 3e-4  # well above what a solve leaves

    def __init__(self, replay: Replay, plant: Plant, inputs: Array, rows: Array) -> None:
        self._replay, self._plant, self._inputs, self._rows = replay, plant, inputs, rows
        statics = statics_with_memory(plant.robot, whole_steps=replay.whole_steps)
        self._shared = SharedIntegrals(statics.model)
        self._undelayed = replay.run(statics, inputs, plant.loads_in(slice(len(inputs))))[0]
        self.poses = _delayed(self._undelayed, replay.times, plant.delay)[rows]

    def perturbed(self, plants: list[Plant]) -> Array:
        own = self._undelayed if self._replay.whole_steps else self._in_whole_steps(self._plant)
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))  # the kernel releases the GIL
        try:
            return np.array(list(pool.map(partial(self._poses_of, own), plants)))
        finally:
            pool.shutdown(cancel_futures=True)

    def _poses_of(self, own: Array, plant: Plant) -> Array:
        return np.asarray(
            _delayed(self._replayed(own, plant), self._replay.times, plant.delay)[self._rows]
        )

    def _replayed(self, own: Array, plant: Plant) -> Array:
        """`own` are the unperturbed robot's poses."""
        robot, solved, same_loads = plant.robot, self._plant.robot, plant.turn == self._plant.turn
        if same_loads and robot == solved:
            return own
        free_tip = not (robot.tip_mass or (plant.loads is not None and plant.loads.pushes_tip))
        if same_loads and free_tip and replace(robot, tip_offset=solved.tip_offset) == solved:
            shift = np.subtract(robot.tip_offset, solved.tip_offset)  # it moves only the marker
            return compose(own, np.append(shift, IDENTITY_POSE[3:]))
        return self._in_whole_steps(plant)

    def _in_whole_steps(self, plant: Plant) -> Array:
        statics = statics_with_memory(plant.robot, model_of=self._shared.model_of, whole_steps=True)
        return self._replay.run(statics, self._inputs, plant.loads_in(slice(len(self._inputs))))[0]


def _delayed(poses: Array, times: Array | None, delay: float) -> Array:
    """To first order."""
    if times is None or not delay:
        return poses
    return poses - delay * _rates(poses, times[: len(poses)])


def _rates(values: Array, times: Array) -> Array:
    """Of change, by central differences; one-sided at the ends, and beside a gap or a jump back."""
    steps, rows = np.diff(times), np.arange(len(times))
    even = (steps > 0) & (steps < 3.5 * np.median(steps))
    before, after = rows - np.append(False, even), rows + np.append(even, False)
    spans = np.where(after > before, times[after] - times[before], np.inf)
    return np.asarray(np.nan_to_num((values[after] - values[before]) / spans[:, None]))
