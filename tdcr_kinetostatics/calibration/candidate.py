"""One hypothesis about a recording: a wiring, a frame for gravity, and the numbers left to fit.

The robot is always solved on the file's own mount. The tracker's frame is a rigid move after that.
A recording's loads are in the same frame as gravity: the file's base frame may be the robot's own,
or the tracker's with a `mount` that is not yet right.
`deltas` say how far each unknown is from its start, in its own sigmas.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..mechanics import RowLoads
from ..robot.description import Robot
from ..robot.loader import Configuration, configure
from ..robot.parameter_file import Flat, flatten, overlay
from ..rotations import IDENTITY_POSE, compose, from_rotation_vector, mount_pose, multiply, rotate
from .frames import inverse
from .predictors import Plant, Prediction, Predictor
from .unknowns import DELAY, Unknown, settings_of
from .wiring import Wiring


@dataclass(frozen=True, eq=False)
class Trial:
    deltas: Array
    plant: Plant
    prediction: Prediction
    poses: Array  # (rows, 7) in the tracker's frame


@dataclass(frozen=True, eq=False)
class Candidate:
    configuration: Configuration  # with the wiring applied
    wiring: Wiring
    unknowns: list[Unknown]  # the robot's, then any delay, and then the mount's
    inputs: Array  # every row's, with the wiring applied
    predictor: Predictor
    gravity_in_tracker: bool  # the file gives it in that frame, so it does not turn with the robot
    first_frame: Array = field(default_factory=IDENTITY_POSE.copy)  # as `frame`, with no deltas
    loads: RowLoads | None = None  # every row's, if the recording has any

    @cached_property
    def dead_loads(self) -> Array:
        """(k, 3): all that is fixed in the base frame, as a share of the greatest of its kind."""
        if self.loads is not None:
            return self.loads.dead_vectors
        robot = self.configuration.robot
        gravity = np.array([robot.gravity] * robot.has_weight).reshape(-1, 3)
        return np.asarray(gravity / np.linalg.norm(gravity, axis=1, keepdims=True))

    @cached_property
    def robot_unknowns(self) -> list[Unknown]:
        return [each for each in self.unknowns if not (each.is_mount or each is DELAY)]

    def robot_settings(self, deltas: Array) -> Flat:
        return settings_of(self.robot_unknowns, deltas[: len(self.robot_unknowns)])

    def frame(self, deltas: Array) -> Array:
        """The base frame's pose in the tracker's."""
        if not self.unknowns[-1].is_mount:
            return self.first_frame
        shift, turn = map(np.array, settings_of(self.unknowns[-6:], deltas[-6:]).values())
        mount = mount_pose(self.configuration.robot)
        first = compose(self.first_frame, mount)
        pose = np.concatenate([first[:3] + shift, multiply(first[3:], from_rotation_vector(turn))])
        return compose(pose, inverse(mount))

    def trial(self, deltas: Array, rows: Array) -> Trial:
        frame = self.frame(deltas)
        plant = self._plant(self._robot(deltas), deltas, frame)
        prediction = self.predictor(plant, self.inputs, rows)
        return Trial(deltas, plant, prediction, compose(frame, prediction.poses))

    def perturbed(self, trial: Trial, indices: Sequence[int]) -> Array:
        """(1 + indices, rows, 7): the poses as they are, then with each such unknown perturbed."""
        frames, plants = [self.frame(trial.deltas)], [trial.plant]
        for index in indices:
            deltas = trial.deltas.copy()
            deltas[index] += trial.prediction.perturbation
            robot = self._robot(deltas) if index < len(self.robot_unknowns) else trial.plant.robot
            frames.append(self.frame(deltas))
            plants.append(self._plant(robot, deltas, frames[-1]))
        different = list(dict.fromkeys(plants))
        poses = dict(zip(different, trial.prediction.perturbed(different), strict=True))
        return np.array([compose(f, poses[plant]) for f, plant in zip(frames, plants, strict=True)])

    def _robot(self, deltas: Array) -> Robot:
        fitted = flatten(self.robot_settings(deltas))
        return configure(overlay(self.configuration.settings.as_flat(), fitted)).robot

    def _plant(self, robot: Robot, deltas: Array, frame: Array) -> Plant:
        plant = Plant(robot, loads=self.loads)
        if self.gravity_in_tracker and len(self.dead_loads):
            turn = inverse(frame)[3:]
            gravity = rotate(turn, np.array(self.configuration.robot.gravity))
            robot = replace(robot, gravity=tuple(gravity.tolist()))
            plant = plant._replace(robot=robot, turn=tuple(turn.tolist()))
        if DELAY not in self.unknowns:
            return plant
        return plant._replace(delay=DELAY.value(deltas[self.unknowns.index(DELAY)]))
