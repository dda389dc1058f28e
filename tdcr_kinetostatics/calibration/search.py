"""From a lab's first guess to the best fit: candidates race on a sample of the rows, and the
winner goes on with all of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..recordings.measurements import Measurements
from ..robot.loader import Configuration
from .fit import Fit
from .frames import IDENTITY, turns_between
from .misses import FINEST, sample, typical
from .predictors import Predictor, independent_rows
from .race import outdoes, race, worth_naming
from .residuals import Targets
from .starts import starts

_SAMPLED_ROWS = 200
_MOST_STEPS = 80
_TOLERANCE = 2e-4  # of the cost
_RACE_SHARE = 0.5  # of the progress bar
Progress = Callable[[float], None]  # takes the share of the work that is done


@dataclass(frozen=True, eq=False)
class Search:
    fit: Fit
    rivals: list[Fit]  # other wirings or frames for gravity, that fit as well
    needs_tracker_frame: bool  # gravity fits better in that frame, which a kept mount cannot have


def search(
    configuration: Configuration,
    groups: list[str],
    recording: Measurements,
    rows: Array,
    keep_mount: bool,
    progress: Progress,
    predictor: Predictor = independent_rows,
) -> Search:
    """Fits these rows, in each of which the marker was seen."""

    def targets(rows: Array, quaternions: Array | None = None) -> Targets:
        chosen = None if quaternions is None else quaternions[rows]
        inputs, positions = recording.inputs[rows], recording.positions[rows]
        return Targets(rows, inputs, positions, chosen, configuration.robot.length)

    few = targets(rows[sample(recording.inputs[rows], _SAMPLED_ROWS)])
    fits = starts(configuration, groups, recording.inputs, few, predictor)
    fits = [each for each in fits if not any(outdoes(other, each) for other in fits)]
    fit, *rivals = race(fits, lambda share: progress(_RACE_SHARE * share))
    candidate, conflict = fit.candidate, False
    if candidate.gravity_in_tracker and (keep_mount or candidate.tilts_gravity(fit.trial.moves)):
        turning = _with_gravity_turning(fit, fits)
        tied = race([fit, turning], lambda _: None)
        conflict = keep_mount and turning not in tied
        fit = turning if keep_mount else tied[0]
        rivals += [each for each in tied if each is not fit]
    rivals = [each for each in rivals if worth_naming(each, fit)]
    quaternions = recording.quaternions
    if quaternions is not None and not _follows(fit.trial.poses[:, 3:], quaternions[few.rows]):
        quaternions = None
    fit = fit.on(targets(rows, quaternions))
    for step in range(_MOST_STEPS):
        fit.step(_TOLERANCE)
        progress(1 - (1 - _RACE_SHARE) * 0.8 ** (step + 1))
        if fit.converged:
            break
    return Search(fit, rivals, conflict)


def _with_gravity_turning(fit: Fit, started: list[Fit]) -> Fit:
    """Its twin that takes gravity in the robot's frame."""
    for other in started:
        if (
            other.candidate.wiring is fit.candidate.wiring
            and not other.candidate.gravity_in_tracker
        ):
            return other
    return Fit(replace(fit.candidate, gravity_in_tracker=False), fit.targets, fit.trial.moves)


def _follows(ours: Array, theirs: Array) -> bool:
    """Whether measured orientations follow the robot's. Many a driver fills in a constant."""
    still, ones = np.broadcast_to(IDENTITY[3:], ours.shape), np.ones(len(ours))
    error, spread = (
        typical(np.linalg.norm(turns_between(each, theirs, ones), axis=1), FINEST)
        for each in (ours, still)
    )
    return error < spread / 2
