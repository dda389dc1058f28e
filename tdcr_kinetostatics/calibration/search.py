"""From a lab's first guess to the best fit: candidates are fitted to a sample of the rows, and the
best goes on with all of them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..recordings.measurements import Measurements
from ..robot.description import Robot
from ..robot.loader import Configuration
from ..rotations import IDENTITY_POSE
from .candidate import Candidate
from .fit import Fit
from .frames import rotation_errors
from .multistart import Progress, converge, halves
from .open_values import with_open_values_restored
from .predictors import DelayedRows
from .ranking import best_fits, dominates, fits_better, worth_naming
from .residuals import Observations
from .robust import FINEST, robust_scale, sample
from .screening import likely_wirings
from .starts import starts
from .unknowns import ARC_GROUPS, DEFAULT_GROUPS, DELAY
from .wiring import Wiring

_SAMPLED_ROWS = 200


@dataclass(frozen=True, eq=False)
class Search:
    fit: Fit
    # Other wirings or frames for gravity that the data allow, each with its error over the fit's.
    alternatives: dict[Fit, float]
    needs_tracker_frame: bool  # gravity fits better in that frame, which a kept mount cannot have


def search(
    configuration: Configuration,
    groups: list[str],
    recording: Measurements,
    rows: Array,
    progress: Progress,
    *,
    keep_mount: bool,
) -> Search:
    """Fits these rows, in each of which the marker was seen."""

    def observed(rows: Array) -> Observations:
        inputs, positions = recording.inputs[rows], recording.positions[rows]
        loads = None if recording.loads is None else recording.loads[rows]
        return Observations(rows, inputs, positions, configuration.robot.length, loads=loads)

    first_half, second_half = halves(progress)
    few = observed(rows[sample(recording.conditions[rows], _SAMPLED_ROWS)])

    def started(groups: list[str], wirings: list[Wiring]) -> list[Fit]:
        fits = starts(configuration, groups, wirings, recording, few)
        return [each for each in fits if not any(dominates(other, each) for other in fits)]

    fits, ratios = started(groups, likely_wirings(configuration, groups, few)), {}
    wirings = list(dict.fromkeys(each.candidate.wiring for each in fits))
    if more := _groups_for_reversals(configuration.robot, groups, wirings):
        freer, *rivals = best_fits(started([*groups, *more], wirings), first_half)
        wiring, first_half = freer.candidate.wiring, lambda _: None
        ratios = _named([each for each in rivals if each.candidate.wiring is not wiring], freer)
        fits = [each for each in fits if each.candidate.wiring is wiring]
    fit, *alternatives = best_fits(fits, first_half)
    needs_tracker_frame = False
    # A load may move the tip so far that even a slight turn of it shows.
    in_doubt = fit.tilts_gravity() if recording.loads is None else fit.tilts_gravity(FINEST)
    if fit.candidate.gravity_in_tracker and (keep_mount or in_doubt):
        in_robot = _with_gravity_in_robot(fit, fits)
        tied = best_fits([fit, in_robot], lambda _: None)
        needs_tracker_frame = keep_mount and fits_better(fit, in_robot)
        fit = in_robot if keep_mount else tied[0]
        alternatives += [each for each in tied if each is not fit]
    ratios |= _named(alternatives, fit)
    every, quaternions = observed(rows), recording.quaternions
    if quaternions is not None and _follows(fit.trial.poses[:, 3:], quaternions[few.rows]):
        every = replace(every, quaternions=quaternions[rows])
    fit = fit.continued(*_with_any_delay(fit, recording, every))
    converge(fit, second_half)
    return Search(with_open_values_restored(fit), ratios, needs_tracker_frame)


def _groups_for_reversals(robot: Robot, groups: list[str], wirings: list[Wiring]) -> list[str]:
    """What must be free too while wirings compete. Otherwise a motor could be reversed only to
    make up for a number that the user chose not to fit."""
    if len(wirings) == 1 or not any(each.one_way_reversals(robot) for each in wirings):
        return []
    usual = DEFAULT_GROUPS["displacement"] if robot.has_tensions else ARC_GROUPS
    return [name for name in usual if name not in (*groups, "base")]


def _named(alternatives: list[Fit], chosen: Fit) -> dict[Fit, float]:
    others = (each for each in alternatives if each is not chosen and worth_naming(each, chosen))
    return {each: each.error / chosen.error for each in others}


def _with_any_delay(
    fit: Fit, recording: Measurements, every: Observations
) -> tuple[Candidate, Observations, Array]:
    """Under loads, a delay that was estimated from the file's robot is only roughly right."""
    candidate, deltas = fit.candidate, fit.trial.deltas
    if recording.loads is not None and recording.times is not None and recording.delay_is_estimate:
        count, predictor = len(candidate.robot_unknowns), partial(DelayedRows, recording.times)
        unknowns = [*candidate.unknowns[:count], DELAY, *candidate.unknowns[count:]]
        candidate = replace(candidate, unknowns=unknowns, predictor=predictor)
        deltas = np.insert(deltas, count, 0.0)
    return candidate, every, deltas


def _with_gravity_in_robot(fit: Fit, started: list[Fit]) -> Fit:
    """The fit of the same wiring that takes gravity in the robot's frame."""
    for other in started:
        candidate = other.candidate
        if candidate.wiring is fit.candidate.wiring and not candidate.gravity_in_tracker:
            return other
    return Fit(replace(fit.candidate, gravity_in_tracker=False), fit.observations, fit.trial.deltas)


def _follows(predicted: Array, measured: Array) -> bool:
    """Whether measured orientations follow the robot's. Many a driver fills in a constant."""
    still, ones = np.broadcast_to(IDENTITY_POSE[3:], predicted.shape), np.ones(len(predicted))
    error, spread = (
        robust_scale(np.linalg.norm(rotation_errors(each, measured, ones), axis=1), FINEST)
        for each in (predicted, still)
    )
    return error < spread / 2
