"""From the best frictionless fit to one with friction, if the recording shows any."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..recordings.measurements import Measurements
from ..robot.loader import Configuration, configure
from ..robot.parameter_file import overlay
from .fit import Fit
from .misses import FINEST
from .replays import InOrder
from .search import Progress
from .unknowns import FRICTION_GROUPS, Unknown, friction_unknowns

_MOST_STEPS = 30
_TOLERANCE = 2e-3  # of the cost
_LEAST_GAIN = 0.03  # of the error; less is no evidence of friction
_FORGOTTEN = 6  # rows after which friction has got over a spike
_TRAILING = 0.05  # the share of the squared error that a lag must explain


@dataclass(frozen=True, eq=False)
class Memory:
    fit: Fit  # the frictionless one, if there is no friction to be found
    order: InOrder
    keys: list[str]  # that were looked for


def trails(measured: Array, predicted: Array) -> bool:
    """Whether the tip is behind the model, along its way from one row to the next."""
    ways, misses = np.diff(predicted, axis=0), (predicted - measured)[1:]
    sizes = np.linalg.norm(ways, axis=1)
    known = np.isfinite(misses[:, 0]) & (sizes > 0)
    if known.sum() < 20:
        return False
    lag, misses = (ways[known] / sizes[known, None]).ravel(), misses[known].ravel()
    share = max(_TRAILING, 16 / len(lag))  # chance explains about 1 / len(lag)
    return bool(lag @ misses > np.sqrt(share * (lag @ lag) * (misses @ misses)))


def after_spikes(inputs: Array) -> Array:
    """Flags each row whose input leaps and comes straight back, and the few that follow it."""
    flags = np.zeros(len(inputs), bool)
    if len(inputs) > 20:
        steps = np.abs(np.diff(inputs, axis=0)).max(axis=1)
        leaps, across = (
            np.minimum(steps[1:], steps[:-1]),
            np.abs(inputs[2:] - inputs[:-2]).max(axis=1),
        )
        for row in np.flatnonzero((leaps > 5 * np.percentile(steps, 90)) & (leaps > 3 * across)):
            flags[row + 1 : row + 1 + _FORGOTTEN] = True
    return flags if flags.mean() < 0.25 else np.zeros_like(flags)


def fit_friction(
    first: Fit, groups: list[str], recording: Measurements, order: InOrder, progress: Progress
) -> Memory:
    candidate, moves = first.candidate, first.trial.moves
    added = friction_unknowns(first.trial.robot, groups)
    keys, own = [each.key for each in added], len(candidate.own)
    if recording.delay is not None and recording.times is not None:
        added.append(Unknown("delay", 0.0, 0.1))  # it was estimated with friction's lag in it
    candidate = replace(
        candidate,
        unknowns=[*candidate.unknowns[:own], *added, *candidate.unknowns[own:]],
        predictor=order,
        times=recording.times,
    )
    # Without friction, other numbers stood in for it, which can be a trap. So the file's race too.
    inherited = np.insert(moves, own, np.zeros(len(added)))
    fits = [
        Fit(candidate, first.targets, each)
        for each in (inherited, inherited * (np.arange(len(inherited)) >= own))
    ]
    for fit in fits:
        fit.fixed = first.fixed
    for step in range(_MOST_STEPS):
        before = {fit: fit.error for fit in fits}
        for fit in fits:
            if not fit.converged:
                fit.step(_TOLERANCE)
        progress(1 - 0.85 ** (step + 1))
        fit = min(fits, key=lambda each: each.error)
        # The other stays in while a few more steps like its last would put it clearly ahead.
        hopes = {each: each.error * min(each.error / before[each], 1) ** 4 for each in fits}
        fits = [each for each in fits if each is fit or step < 2 or hopes[each] < 0.97 * fit.error]
        no_gain = fit.error > (1 - _LEAST_GAIN) * first.error
        if all(each.converged for each in fits) or (no_gain and step >= 2 and len(fits) == 1):
            break
    if no_gain or first.error < 2 * FINEST * first.targets.length:
        flat = first.candidate.configuration.settings.as_flat()
        every = friction_unknowns(first.trial.robot, list(FRICTION_GROUPS))
        given = {each.key: 0.0 for each in every if each.key in flat}
        fit, keys = first, list(dict.fromkeys([*keys, *given]))
        cleared = configure(overlay(flat, given))
        fit.candidate = replace(first.candidate, configuration=cleared, predictor=order)
    else:
        _drop_idle_terms(fit, range(own, own + len(keys)))
    return Memory(fit, order, keys)


def _drop_idle_terms(fit: Fit, terms: range) -> None:
    """A term that changes next to nothing is written as zero."""
    allowed = 1.005 * fit.error
    for index in terms:
        kept, moves = fit.trial, fit.trial.moves.copy()
        moves[index] = fit.candidate.unknowns[index].bounds[0] - 1  # which its value is clipped to
        fit.trial = fit.candidate.trial(moves, kept.rows)
        if fit.error > allowed:
            fit.trial = kept


def as_left(configuration: Configuration, memory: Memory) -> tuple[Configuration, Array]:
    """With the peak tensions that the recording ends on; and those that it starts from."""
    robot = configuration.robot
    first = np.array([max(tendon.peak_tension, tendon.pretension) for tendon in robot.tendons])
    if not robot.friction.tendon_set:
        return configuration, first
    peaks = memory.order.replay(robot, memory.fit.candidate.inputs)[1]
    keys = (f"tendons.{name}.peak_tension" for name in robot.tendon_names)
    changes = {key: float(f"{peak:.7g}") for key, peak in zip(keys, peaks, strict=True)}
    return configure(overlay(configuration.settings.as_flat(), changes)), first
