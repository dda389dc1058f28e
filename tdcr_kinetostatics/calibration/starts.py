"""Where fits start: each likely wiring, in the tracker's frame, with gravity read either way."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import TdcrError
from ..recordings.measurements import Measurements
from ..robot.loader import Configuration
from ..rotations import compose
from .candidate import Candidate
from .fit import STEEP, Fit
from .frames import align, moved
from .predictors import IndependentRows
from .residuals import Observations
from .robust import extent, robust_scale
from .unknowns import choose_unknowns
from .wiring import Wiring, reversed_inputs


def starts(
    configuration: Configuration,
    groups: list[str],
    wirings: list[Wiring],
    recording: Measurements,
    observations: Observations,
) -> list[Fit]:
    fits, refusals = [], []
    for wiring in wirings:
        wired = wiring.applied_to(configuration)
        signed = reversed_inputs(wired.robot, wiring.reversed, recording.inputs)
        unknowns = choose_unknowns(wired, groups)
        in_tracker = Candidate(
            wired,
            wiring,
            unknowns,
            signed,
            IndependentRows,
            gravity_in_tracker=True,
            loads=recording.loads,
        )
        candidates = (
            _aligned_for_each_gravity(in_tracker, observations)
            if "base" in groups
            else [in_tracker]
        )
        usable = []
        for candidate in candidates:
            fit = Fit(candidate, observations, np.zeros(len(unknowns)))
            if refusal := _refusal(fit.trial.poses[:, :3], observations):
                refusals.append(refusal)
            else:
                usable.append(_rescaled(fit, free_frame="base" in groups))
        # In nearly the same frame, one start does for both ways of reading gravity.
        both = any(each.tilts_gravity(STEEP) for each in usable)
        fits += usable if both else usable[-1:]
    if not fits:
        raise refusals[0]
    return fits


def _aligned_for_each_gravity(in_tracker: Candidate, observations: Observations) -> list[Candidate]:
    """With gravity in the robot's frame; and then, if it has weight or loads, in the tracker's."""
    wired = in_tracker.configuration
    in_robot = _aligned(replace(in_tracker, gravity_in_tracker=False), observations)
    if not len(in_tracker.dead_loads):
        return [in_robot]
    # The robot as the file has it may buckle, and so tell nothing of the frame.
    weightless = replace(wired, robot=replace(wired.robot, gravity=(0.0, 0.0, 0.0)))
    unloaded = replace(in_tracker, configuration=weightless, loads=None)
    guides = (in_robot, _aligned(unloaded, observations))
    options = (
        _aligned(replace(in_tracker, first_frame=each.first_frame), observations) for each in guides
    )
    still = np.zeros(len(in_tracker.unknowns))
    return [in_robot, min(options, key=lambda each: Fit(each, observations, still).error)]


def _aligned(
    candidate: Candidate, observations: Observations, deltas: Array | None = None
) -> Candidate:
    """Moved on to the data, if they are in a quite different frame."""
    deltas = np.zeros(len(candidate.unknowns)) if deltas is None else deltas
    tips = candidate.trial(deltas, observations.rows).poses[:, :3]
    frame = align(tips, observations.positions)
    errors = (
        np.linalg.norm(each - observations.positions, axis=1) for each in (tips, moved(frame, tips))
    )
    before, after = (robust_scale(each, 0.0) for each in errors)
    if after < before / 2 or before > extent(observations.positions):
        return replace(candidate, first_frame=compose(frame, candidate.first_frame))
    return candidate


def _rescaled(fit: Fit, *, free_frame: bool) -> Fit:
    """With the stiffness or pitch that gives the size of the measured motion, if that is nearer."""
    candidate, observations = fit.candidate, fit.observations
    key = "routing_scale" if fit.robot.holds_motors else "bending_stiffness_scale"
    change = -math.log(candidate.wiring.scale)
    deltas = np.array([change / u.sigma * u.key.endswith(key) for u in candidate.unknowns])
    if not deltas.any():
        return fit
    other = Fit(
        _aligned(candidate, observations, deltas) if free_frame else candidate, observations, deltas
    )
    return min(fit, other, key=lambda each: each.error)


def _refusal(predicted: Array, observations: Observations) -> TdcrError | None:
    """A fit would turn a mistake of units into an absurd robot with a small error."""
    solved = np.isfinite(predicted[:, 0])
    if solved.mean() < 0.5:
        return TdcrError(
            f"{1 - solved.mean():.0%} of the rows to fit have no solution on this robot. "
            "Check --input and --unit; `tdcr solve` gives the cause for a row."
        )
    expected, measured = (extent(tips[solved]) for tips in (predicted, observations.positions))
    if expected / 8 < measured < expected * 8:
        return None
    return TdcrError(
        f"The measured tips spread over {measured:.3g} m, but this robot's would over "
        f"{expected:.3g} m. Check --tip-unit, --unit, the robot's stiffness, and for lost markers."
    )
