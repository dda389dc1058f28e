"""Where fits start: each likely wiring, in the tracker's frame, with gravity read either way."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import TdcrError
from ..robot.loader import Configuration
from ..rotations import compose
from .candidate import STEEP, Candidate
from .fit import Fit
from .frames import IDENTITY, align, moved
from .misses import extent, sample, typical
from .predictors import Predictor
from .residuals import Targets
from .unknowns import choose_unknowns
from .wiring import likely_wirings

_SCREENED_ROWS = 40


def starts(
    configuration: Configuration,
    groups: list[str],
    inputs: Array,
    targets: Targets,
    predictor: Predictor,
) -> list[Fit]:
    few, fits, refusals = sample(targets.inputs, _SCREENED_ROWS), [], []
    for wiring in likely_wirings(
        configuration, groups, targets.inputs[few], targets.positions[few]
    ):
        wired, signed = wiring.applied_to(configuration), inputs * wiring.signs(inputs.shape[1])
        unknowns = choose_unknowns(wired, groups)
        level = Candidate(wired, wiring, unknowns, IDENTITY, True, signed, predictor)
        candidates = _in_trackers_frame(level, targets) if "base" in groups else [level]
        usable = []
        for candidate in candidates:
            fit = Fit(candidate, targets, np.zeros(len(unknowns)))
            if refusal := _refusal(fit.trial.poses[:, :3], targets):
                refusals.append(refusal)
            else:
                usable.append(_rescaled(fit, "base" in groups))
        # In nearly the same frame, one start does for both ways of reading gravity.
        both = any(each.candidate.tilts_gravity(each.trial.moves, STEEP) for each in usable)
        fits += usable if both else usable[-1:]
    if not fits:
        raise refusals[0]
    return fits


def _in_trackers_frame(level: Candidate, targets: Targets) -> list[Candidate]:
    """With gravity in the robot's frame; and then, if it has weight, in the tracker's."""
    turning, wired = (
        _aligned(replace(level, gravity_in_tracker=False), targets),
        level.configuration,
    )
    if not wired.robot.has_weight:
        return [turning]
    # The robot as the file has it may buckle, and so tell nothing of the frame.
    weightless = replace(wired, robot=replace(wired.robot, gravity=(0.0, 0.0, 0.0)))
    guides = (turning, _aligned(replace(level, configuration=weightless), targets))
    options = (_aligned(replace(level, first_frame=each.first_frame), targets) for each in guides)
    still = np.zeros(len(level.unknowns))
    return [turning, min(options, key=lambda each: Fit(each, targets, still).error)]


def _aligned(candidate: Candidate, targets: Targets, moves: Array | None = None) -> Candidate:
    """Moved on to the data, if they are in a quite different frame."""
    moves = np.zeros(len(candidate.unknowns)) if moves is None else moves
    tips = candidate.trial(moves, targets.rows).poses[:, :3]
    frame = align(tips, targets.positions)
    misses = (
        np.linalg.norm(each - targets.positions, axis=1) for each in (tips, moved(frame, tips))
    )
    before, after = (typical(each, 0.0) for each in misses)
    if after < before / 2 or before > extent(targets.positions):
        return replace(candidate, first_frame=compose(frame, candidate.first_frame))
    return candidate


def _rescaled(fit: Fit, free_frame: bool) -> Fit:
    """With the stiffness or pitch that gives the size of the measured motion, if that is nearer."""
    candidate, targets = fit.candidate, fit.targets
    key = "routing_scale" if fit.trial.robot.holds_motors else "bending_stiffness_scale"
    change = -math.log(candidate.wiring.scale)
    moves = np.array([change / u.spread * u.key.endswith(key) for u in candidate.unknowns])
    if not moves.any():
        return fit
    other = Fit(_aligned(candidate, targets, moves) if free_frame else candidate, targets, moves)
    return min(fit, other, key=lambda each: each.error)


def _refusal(predicted: Array, targets: Targets) -> TdcrError | None:
    """A fit would turn a mistake of units into an absurd robot with a small error."""
    solved = np.isfinite(predicted[:, 0])
    if solved.mean() < 0.5:
        return TdcrError(
            f"{1 - solved.mean():.0%} of the rows to fit have no solution on this robot. "
            "Check --input and --unit; `tdcr solve` gives the cause for a row."
        )
    ours, theirs = (extent(tips[solved]) for tips in (predicted, targets.positions))
    if ours / 8 < theirs < ours * 8:
        return None
    return TdcrError(
        f"The measured tips spread over {theirs:.3g} m, but this robot's would over "
        f"{ours:.3g} m. Check --tip-unit, --unit, the robot's stiffness, and for lost markers."
    )
