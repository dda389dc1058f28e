"""Recordings that step and settle: each command holds until the next, and the tip follows it."""

import warnings
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ..streams import Stream
from .load_steps import load_changes, median_loads
from .loaded_regressors import explaining
from .regressors import NominalModel, residuals
from .sampling import interpolate_poses, nearest_rows, period_of, without_lost

_LATE = np.linspace(0.8, 0.95, 5)  # shares of a command's interval; its end may belong to the next
_EARLIER = 0.15  # of an interval. A tip that never rests makes this share of its step in that time
_AT_REST = 0.06  # and one that has settled, less than this
_MIN_SAMPLES = 5  # of the tip in an interval
_MIN_COMMANDS = 6
_MAX_TERMS = 40


def steps_and_settles(inputs: Stream, tips: Stream, nominal: NominalModel) -> bool:
    """Whether the tip comes to rest after each input, at the pose that belongs to that input."""
    commands = _commands(inputs)
    if len(commands) < _MIN_COMMANDS:
        return False
    if np.median(np.diff(commands.times)) < _MIN_SAMPLES * period_of(tips.times):
        return False
    late, earlier = (
        _median_poses(tips, _times_within(commands.times, tips, shares))[:, :3]
        for shares in (_LATE, _LATE - _EARLIER)
    )
    known = ~np.isnan(late[1:] + late[:-1] + earlier[1:]).any(axis=1)
    if known.sum() < _MIN_COMMANDS - 2:
        return False
    commands, after, before = commands[1:][known], late[1:][known], late[:-1][known]
    drift, step = (np.linalg.norm(after - each, axis=1) for each in (earlier[1:][known], before))
    if not np.median(drift) < _AT_REST * np.median(step):
        return False
    # A reading that is logged once the robot has settled belongs to the pose before it.
    return _misfit(commands, after, nominal) <= _misfit(commands, before, nominal)


def join_settled(inputs: Stream, tips: Stream) -> Stream:
    """A row for each command. The input is NaN where the tip's stream does not reach."""
    commands = _commands(inputs)
    times = _times_within(commands.times, tips, _LATE)
    poses, nearest = _median_poses(tips, times), tips[nearest_rows(tips, times[:, len(_LATE) // 2])]
    reached = (times[:, -1] >= tips.times[0]) & (times[:, 0] <= tips.times[-1])
    values = np.where(reached[:, None], commands.values, np.nan)
    labels = nearest.labels | commands.labels
    return Stream(
        commands.times,
        np.hstack([values, poses]),
        nearest.lines,
        labels,
        median_loads(inputs, times),
    )


def _commands(inputs: Stream) -> Stream:
    """One that is sent again is the same command. A new load is one too."""
    changes = (np.diff(inputs.values, axis=0, prepend=np.nan) != 0).any(axis=1)
    return inputs[changes | load_changes(inputs)]


def _times_within(starts: Array, tips: Stream, shares: Array) -> Array:
    """At these shares of each command's interval, in a last axis."""
    lengths = np.diff(starts)
    lengths = np.append(lengths, np.median(lengths) if len(lengths) else 0.0)
    lengths[-1] = np.clip(tips.times[-1] - starts[-1], 0.8 * lengths[-1], lengths[-1])
    return starts[:, None] + lengths[:, None] * shares


def _median_poses(tips: Stream, times: Array) -> Array:
    """One for each row of times."""
    poses = interpolate_poses(without_lost(tips), times.ravel())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of intervals in which the marker was lost
        return np.asarray(np.nanmedian(poses.reshape(*times.shape, -1), axis=1))


def _misfit(commands: Stream, tips: Array, nominal: NominalModel) -> float:
    """The mean error of these tips from the best regression on the input, in any frame."""
    rows = np.arange(len(commands))[:: len(commands) // 500 + 1]
    solved, candidates = explaining(
        replace(commands, lines=np.arange(len(tips)))[rows], tips[rows], nominal
    )
    if not len(solved):
        return 0.0
    values, tips = solved.values, tips[solved.lines]
    regressors = candidates(values, tips, int(np.clip(len(values) // 3, 4, _MAX_TERMS)))
    errors = (np.linalg.norm(residuals(each(values), tips), axis=1) for each in regressors)
    return min((float(each.mean()) for each in errors), default=0.0)
