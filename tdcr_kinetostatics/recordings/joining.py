"""The robot's input and its measured tip, each at its own rate, joined by time.

There is a row at each sample of the slower stream, and the faster one is interpolated to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import TdcrError
from .delay import REACH, estimate_delay
from .regressors import Sketch
from .streams import Stream, concatenate

_RESTART = 0.25  # seconds by which time goes back in a new run, and not for a late message
_GAP = 3.5  # periods; nothing is interpolated across a longer silence
_SAME = 1e-6  # seconds


@dataclass(frozen=True, eq=False)
class Joined:
    rows: Stream  # on the input's clock: the input, then the tip
    delay: float | None
    notes: list[str]
    table_rows: int = 0  # of a table whose rows had both, and needed no joining


def join(
    inputs: Stream, tips: Stream, sketch: Sketch, delay: float | None, offset: float = 0.0
) -> Joined:
    """A `delay` of None is estimated, near the `offset` that is known to lie between the clocks."""
    runs = [_runs(inputs), _runs(tips)]
    if len(runs[0]) != len(runs[1]):
        raise TdcrError(
            f"Time starts again {len(runs[0]) - 1} times in the input, but {len(runs[1]) - 1} "
            "times in the tip, so they cannot be joined. Give one run at a time."
        )
    pairs = [(_settled(first), second) for first, second in zip(*runs, strict=True)]
    notes = []
    if delay is None:
        first, second = max(pairs, key=lambda pair: len(pair[1]))
        found = estimate_delay(
            first.times, first.values, second.times - offset, second.values[:, :3], sketch
        )
        if found is None:
            notes.append(
                f"the motion shows no one delay of the tip within {REACH:g} s, so none was "
                "removed. If you know it, give --delay."
            )
        else:
            delay = found.seconds + offset
            notes.append(
                f"the tip {'trails' if delay >= 0 else 'leads'} the input: a delay of "
                f"{1e3 * delay:.1f} ms (give or take {1e3 * found.doubt:.1f}) was removed."
            )
    shift = offset if delay is None else delay
    rows = concatenate(_join(a, replace(b, times=b.times - shift)) for a, b in pairs)
    heard = ~np.isnan(rows.values[:, 0])
    if not heard.any():
        spans = (f"{each.times[0]:.3f} to {each.times[-1]:.3f} s" for each in (inputs, tips))
        raise TdcrError(
            "The input runs from {}, and the tip from {}: they share no time. If the clocks "
            "differ, give --delay, the tip's time less the input's.".format(*spans)
        )
    if not heard.all():
        notes.append(f"{(~heard).sum()} samples are left out, as the other stream has none then.")
    return Joined(rows[heard], delay, notes)


def _runs(stream: Stream) -> list[Stream]:
    starts = np.flatnonzero(np.diff(stream.times) < -_RESTART) + 1
    runs = (stream[rows] for rows in np.split(np.arange(len(stream)), starts))
    return [run[np.argsort(run.times, kind="stable")] for run in runs]


def _period(times: Array) -> float:
    """Not the median interval, as readings may come in bursts."""
    intervals = np.sort(np.diff(times))
    return float(intervals[int(0.9 * (len(intervals) - 1))]) if len(intervals) else 0.0


def _settled(inputs: Stream) -> Stream:
    """Of a burst of partial readings, only the last has every tendon up to date."""
    intervals, period = np.diff(inputs.times, append=np.inf), _period(inputs.times)
    changed = np.diff(inputs.values, axis=0, append=inputs.values[-1:]) != 0
    partial = ~changed.all(axis=1) & (intervals < min(0.1 * period, 0.01))
    return inputs[~partial]


def _join(inputs: Stream, tips: Stream) -> Stream:
    """The input is NaN in rows that the streams do not share."""
    if _period(inputs.times) > 1.5 * _period(tips.times) > 0:
        times = inputs.times
    else:
        times = _with_gaps_filled(tips.times)
    values, near_input = _sample(inputs, times)
    poses, near_tip = _sample(replace(tips, values=_continuous(tips.values)), times)
    values[(times < tips.times[0] - _SAME) | (times > tips.times[-1] + _SAME)] = np.nan
    labels = tips[near_tip].labels | inputs[near_input].labels
    return Stream(times, np.hstack([values, poses]), tips.lines[near_tip], labels)


def _with_gaps_filled(times: Array) -> Array:
    """A tracker may fall silent when it loses its marker. The robot moves on, so those are rows."""
    period, intervals = _period(times), np.diff(times)
    gaps = [
        np.linspace(times[at], times[at + 1], min(round(intervals[at] / period), 1000) + 1)[1:-1]
        for at in np.flatnonzero((intervals > _GAP * period) & (period > 0))
    ]
    return np.sort(np.concatenate([times, *gaps]))


def _continuous(poses: Array) -> Array:
    """q and -q are one orientation, but nothing lies between them."""
    flips = (poses[1:, 3:] * poses[:-1, 3:]).sum(axis=1) < 0
    signs = np.cumprod(np.concatenate([[1.0], np.where(flips, -1.0, 1.0)]))
    return np.hstack([poses[:, :3], poses[:, 3:] * signs[:, None]])


def _sample(stream: Stream, times: Array) -> tuple[Array, Array]:
    """Its values at these times, NaN in its gaps; and the nearest rows."""
    known, values = stream.times, stream.values
    after = np.minimum(np.searchsorted(known, times), len(known) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(times - known[before] < known[after] - times, before, after)
    span = known[after] - known[before]
    share = (times - known[before]) / np.maximum(span, _SAME)
    found = values[before] + share[:, None] * (values[after] - values[before])
    found[(times < known[0]) | (times > known[-1]) | (span > _GAP * _period(known))] = np.nan
    exact = np.abs(known[nearest] - times) <= _SAME
    found[exact] = values[nearest[exact]]
    return found, nearest
