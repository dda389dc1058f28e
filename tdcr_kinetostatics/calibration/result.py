"""A finished search as a robot file's values, with how far each can be trusted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..robot.loader import Configuration, configure
from ..robot.parameter_file import Flat, flatten, overlay
from ..rotations import compose, mount_pose, rotate
from .fit import DOUBTFUL, Fit
from .frames import rpy_of
from .predictors import NO_TURN, Plant

_DIGITS = 7


@dataclass(frozen=True, eq=False)
class Result:
    configuration: Configuration  # to be written
    parameters: Flat  # its fitted keys
    uncertainties: Flat  # one standard deviation, in each key's unit
    undetermined: list[str]
    frame: Array  # the pose of the first file's base frame in the tracker's
    poses: Array  # (m, 7): the written robot's tip in every row, in the tracker's frame
    plant: Plant  # that gives them


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: each if key == "at" else _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return float(f"{value:.{_DIGITS}g}") + 0.0


def would_turn_gravity_frame(fit: Fit) -> bool:
    """Whether the fitted mount would take along a gravity that the file gives in another frame."""
    first = fit.candidate.configuration
    return _turns_gravity(fit) and first.settings["gravity_frame"] not in (None, first.frames.base)


def _turns_gravity(fit: Fit) -> bool:
    return fit.candidate.configuration.robot.has_weight and not fit.candidate.gravity_in_tracker


def result_of(fit: Fit, *, keep_mount: bool) -> Result:
    candidate, deltas = fit.candidate, fit.trial.deltas
    first, frame = candidate.configuration, fit.frame
    parameters, turn = candidate.robot_settings(deltas), NO_TURN
    if candidate.unknowns[-1].is_mount and not keep_mount:
        mount = compose(frame, mount_pose(first.robot))
        parameters.update({"mount.xyz": mount[:3].tolist(), "mount.rpy": rpy_of(mount[3:])})
        if not candidate.gravity_in_tracker:
            turn = tuple(frame[3:].tolist())
        if _turns_gravity(fit):
            parameters["gravity"] = rotate(frame[3:], np.array(first.robot.gravity)).tolist()
    parameters = {key: _rounded(value) for key, value in parameters.items()}
    configuration = configure(overlay(first.settings.as_flat(), flatten(parameters)))

    uncertainties: Flat = {}
    deviations, unknowns = fit.deviations(), candidate.unknowns
    for unknown, delta, deviation in zip(unknowns, deltas, deviations.tolist(), strict=True):
        size = deviation * unknown.sigma * (unknown.value(delta) if unknown.relative else 1.0)
        if unknown.axis is None:
            uncertainties[unknown.key] = size
        else:
            uncertainties.setdefault(unknown.key, []).append(size)
    undetermined = [unknowns[index].label for index in np.flatnonzero(deviations > DOUBTFUL)]
    written = fit.trial.plant._replace(robot=configuration.robot, turn=turn)
    poses = candidate.predictor(written, candidate.inputs, np.arange(len(candidate.inputs))).poses
    poses = compose(frame, poses) if keep_mount else poses
    return Result(configuration, parameters, uncertainties, undetermined, frame, poses, written)
