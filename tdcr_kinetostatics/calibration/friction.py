"""From the best frictionless fit to one with friction, if the recording shows any."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..mechanics import statics_with_memory
from ..robot.loader import configure
from ..robot.parameter_file import Flat, overlay
from .fit import Fit
from .multistart import ROUGH, Progress, converge, halves, multistart
from .open_values import with_open_values_restored
from .predictors import Plant, Replay
from .robust import FINEST
from .unknowns import DELAY, FRICTION_GROUPS, friction_unknowns

_FAR = 1.0  # from the file's value, in sigmas
_SAME_ERROR = 0.01
_LEAST_GAIN = 0.03  # of the error; less is no evidence of friction


@dataclass(frozen=True, eq=False)
class FrictionFit:
    fit: Fit  # the frictionless one, if there is no friction to be found
    keys: list[str]  # that were looked for


def fit_friction(first: Fit, groups: list[str], replay: Replay, progress: Progress) -> FrictionFit:
    """If the replay has times, the delay is fitted too: its estimate had friction's lag in it."""
    candidate, terms = first.candidate, friction_unknowns(first.robot, groups)
    keys, count = [each.key for each in terms], len(candidate.robot_unknowns)
    added = terms if replay.times is None or DELAY in candidate.unknowns else [*terms, DELAY]
    unknowns = [*candidate.unknowns[:count], *added, *candidate.unknowns[count:]]
    candidate = replace(candidate, unknowns=unknowns, predictor=replace(replay, whole_steps=True))
    deltas = np.insert(first.trial.deltas, count, np.zeros(len(added)))
    fits = [first.continued(candidate, first.observations, deltas)]
    fits[0].first_step_after(first, range(count, count + len(added)), ROUGH)
    # Numbers that went far to stand in for friction may have led into another local minimum.
    if (np.abs(deltas[:count]) > _FAR).any():
        from_file = deltas * (np.arange(len(deltas)) >= count)
        fits.append(first.continued(candidate, first.observations, from_file))
    first_half, second_half = halves(progress)
    fit = min(multistart(fits, tie=1.0, progress=first_half), key=lambda each: each.error)
    converge(fit, second_half)
    if fit.error > (1 - _LEAST_GAIN) * first.error or first.error < 2 * FINEST * first.robot.length:
        return _without_friction(first, keys, replay)
    fit = with_open_values_restored(fit, kept=keys)
    _drop_idle_terms(fit, range(count, count + len(terms)))
    converge(fit, lambda _: None)  # the others make up for them
    _finish_with(fit, replay)
    return FrictionFit(fit, keys)


def _finish_with(fit: Fit, replay: Replay) -> None:
    """The search took each step between rows whole. Go on if cutting them changes the error."""
    searched, fit.candidate = fit.error, replace(fit.candidate, predictor=replay)
    fit.trial = fit.candidate.trial(fit.trial.deltas, fit.observations.rows)
    if abs(fit.error - searched) > _SAME_ERROR * searched:
        converge(fit, lambda _: None)


def _without_friction(fit: Fit, keys: list[str], replay: Replay) -> FrictionFit:
    """Any friction that the file has is set to zero."""
    flat = fit.candidate.configuration.settings.as_flat()
    every = friction_unknowns(fit.robot, list(FRICTION_GROUPS))
    given = {each.key: 0.0 for each in every if each.key in flat}
    cleared = configure(overlay(flat, given))
    fit.candidate = replace(fit.candidate, configuration=cleared, predictor=replay)
    return FrictionFit(fit, list(dict.fromkeys([*keys, *given])))


def _drop_idle_terms(fit: Fit, terms: range) -> None:
    """A term that changes next to nothing is written as zero."""
    allowed = 1.005 * fit.error
    for index in terms:
        kept, deltas = fit.trial, fit.trial.deltas.copy()
        deltas[index] = fit.candidate.unknowns[index].bounds[0] - 1e-9  # clipped to exactly zero
        fit.trial = fit.candidate.trial(deltas, fit.observations.rows)
        if fit.error > allowed:
            fit.trial = kept
        else:
            fit.pin(index)


def final_peak_tensions(plant: Plant, replay: Replay, inputs: Array) -> Flat:
    """The keys for the tendons' set as the recording leaves it, if they take any."""
    robot = plant.robot
    if not robot.friction.tendon_set:
        return {}
    peaks = replay.run(statics_with_memory(robot), inputs, plant.loads_in(slice(None)))[1]
    pairs = zip(robot.tendon_names, peaks, strict=True)
    return {f"tendons.{name}.peak_tension": float(f"{peak:.7g}") for name, peak in pairs}
