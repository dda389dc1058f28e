"""One reading of a recording: a wiring, a frame for gravity, and the numbers left to fit.

The robot is always solved on the file's own mount. The tracker's frame is a rigid move after that.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..robot.description import Robot
from ..robot.loader import Configuration, configure
from ..robot.parameter_file import flatten, overlay
from ..rotations import compose, from_rotation_vector, mount_pose, multiply, rotate
from .frames import angle_between, inverse
from .predictors import Prediction, Predictor
from .replays import Replayed, rates
from .unknowns import Unknown, settings_of
from .wiring import Wiring

_LEVEL = 0.02  # a frame that tilts gravity by less is the same frame for it [rad]
STEEP = 0.2  # a lesser tilt is more likely the robot's, and a greater one the tracker's [rad]


@dataclass(frozen=True, eq=False)
class Trial:
    moves: Array  # of each unknown, in spreads
    robot: Robot
    prediction: Prediction
    rows: Array
    poses: Array  # (rows, 7) in the tracker's frame


@dataclass(frozen=True, eq=False)
class Candidate:
    configuration: Configuration  # with the wiring applied
    wiring: Wiring
    unknowns: list[Unknown]
    first_frame: Array  # the base frame's pose in the tracker's, before any move
    gravity_in_tracker: bool  # the file gives it in that frame, so it does not turn with the robot
    inputs: Array  # every row's, with the wiring applied
    predictor: Predictor
    times: Array | None = None  # every row's, where a "delay" is among the unknowns

    @cached_property
    def own(self) -> list[Unknown]:
        """The robot's unknowns, which come before any delay, and the mount's."""
        return [each for each in self.unknowns if not each.key.startswith(("mount.", "delay"))]

    def delay(self, moves: Array) -> float:
        """By which the measured tip still trails the input [s]."""
        pairs = zip(self.unknowns, moves, strict=True)
        return sum(unknown.value(move) for unknown, move in pairs if unknown.key == "delay")

    def lag(self, moves: Array, prediction: Prediction, rows: Array) -> Array | float:
        """What that delay takes off these rows' poses, to first order."""
        if self.times is None or not isinstance(prediction, Replayed) or not self.delay(moves):
            return 0.0
        poses = prediction.every_pose
        return np.asarray(self.delay(moves) * rates(poses, self.times[: len(poses)])[rows])

    def frame(self, moves: Array) -> Array:
        """The base frame's pose in the tracker's."""
        count = sum(not each.key.startswith("mount.") for each in self.unknowns)
        mount = mount_pose(self.configuration.robot)
        if count == len(moves):
            return self.first_frame
        shift, turn = map(np.array, settings_of(self.unknowns[count:], moves[count:]).values())
        first = compose(self.first_frame, mount)
        pose = np.concatenate([first[:3] + shift, multiply(first[3:], from_rotation_vector(turn))])
        return compose(pose, inverse(mount))

    def tilts_gravity(self, moves: Array, least: float = _LEVEL) -> bool:
        """Whether it matters in which frame the file gives gravity."""
        robot = self.configuration.robot
        turned = rotate(self.frame(moves)[3:], np.array(robot.gravity))
        return robot.has_weight and angle_between(turned, np.array(robot.gravity)) > least

    def trial(self, moves: Array, rows: Array) -> Trial:
        frame = self.frame(moves)
        robot = self._under_gravity(self._robot(moves), frame)
        prediction = self.predictor(robot, self.inputs, rows)
        poses = compose(frame, prediction.poses - self.lag(moves, prediction, rows))
        return Trial(moves, robot, prediction, rows, poses)

    def nudged(self, trial: Trial) -> tuple[Array, float]:
        """(1 + unknowns, rows, 7): the poses with no nudge, and then with each; and its size."""
        nudge = trial.prediction.nudge
        moves = [trial.moves, *(trial.moves + nudge * np.eye(len(trial.moves)))]
        frames = [self.frame(each) for each in moves]
        robots = [
            self._under_gravity(self._robot(each) if 0 < k <= len(self.own) else trial.robot, frame)
            for k, (each, frame) in enumerate(zip(moves, frames, strict=True))
        ]
        different = list(dict.fromkeys(robots))
        poses = dict(zip(different, trial.prediction.nudged(different), strict=True))
        lags = (self.lag(each, trial.prediction, trial.rows) for each in moves)
        parts = zip(frames, robots, lags, strict=True)
        return np.array([compose(frame, poses[robot] - lag) for frame, robot, lag in parts]), nudge

    def _robot(self, moves: Array) -> Robot:
        fitted = flatten(settings_of(self.own, moves[: len(self.own)]))
        return configure(overlay(self.configuration.settings.as_flat(), fitted)).robot

    def _under_gravity(self, robot: Robot, frame: Array) -> Robot:
        if not (self.gravity_in_tracker and robot.has_weight):
            return robot
        x, y, z = rotate(inverse(frame)[3:], np.array(self.configuration.robot.gravity)).tolist()
        return replace(robot, gravity=(x, y, z))
