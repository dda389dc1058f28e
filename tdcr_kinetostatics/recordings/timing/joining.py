"""The robot's input and its measured tip, each at its own rate, joined by time.

There is a row at each sample of the slower stream, and the faster one is interpolated to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ..streams import Stream, concatenate
from .delay import MAX_DELAY, estimate_delay
from .load_steps import interpolate_loads, within_load_steps
from .loaded_regressors import explaining
from .regressors import NominalModel
from .sampling import (
    MAX_GAP,
    SAME_TIME,
    interpolate,
    interpolate_poses,
    nearest_rows,
    period_of,
    without_lost,
)
from .stamps import split_into_runs
from .step_and_settle import join_settled, steps_and_settles

_SOLVED_ROWS = 1200  # of a stream with loads, to estimate the delay by
_LONGEST_PERIOD = 0.04  # to which it is thinned first [s]


@dataclass(frozen=True, eq=False)
class Joined:
    rows: Stream  # on the input's clock: the input, then the tip
    delay: float | None
    notes: list[str]
    table_rows: int = 0  # of a table whose rows had both, and needed no joining


def join(inputs: Stream, tips: Stream, nominal: NominalModel, delay: float | None) -> Joined:
    """A `delay` of None is estimated."""
    notes: list[str] = []
    runs = [split_into_runs(inputs, "input", notes), split_into_runs(tips, "tip", notes)]
    if len(runs[0]) != len(runs[1]):
        raise TdcrError(
            f"Time starts again {len(runs[0]) - 1} times in the input, but {len(runs[1]) - 1} "
            "times in the tip, so they cannot be joined. Give one run at a time."
        )
    pairs = [(_last_of_bursts(first), second) for first, second in zip(*runs, strict=True)]
    first, second = max(pairs, key=lambda pair: len(pair[1]))
    settles = steps_and_settles(first, _without_delay(second, delay), nominal)
    if settles:
        notes.append(
            "the robot moves after each command and then rests, so each command is paired with "
            "the settled tip, just before the next."
        )
    elif delay is None:
        delay = _estimated_delay(first, second, nominal, notes)
    pair_up = join_settled if settles else _join
    joined = [pair_up(a, _without_delay(b, delay)) for a, b in pairs]
    rows = concatenate(joined)
    in_steps = np.concatenate(
        [within_load_steps(a, run.times) for (a, _), run in zip(pairs, joined, strict=True)]
    )
    shared = ~np.isnan(rows.values[:, 0])
    if not shared.any():
        spans = (f"{each.times[0]:.3f} to {each.times[-1]:.3f} s" for each in (inputs, tips))
        raise TdcrError(
            "The input runs from {}, and the tip from {}: they share no time. If the clocks "
            "differ, give --delay, the tip's time less the input's.".format(*spans)
        )
    if not shared.all():
        notes.append(f"{(~shared).sum()} samples are left out, as the other stream has none then.")
    if (in_steps := in_steps & shared).any():
        notes.append(
            f"{in_steps.sum()} samples are left out, as the load steps at about their time."
        )
    return Joined(rows[shared & ~in_steps], delay, notes)


def _without_delay(tips: Stream, delay: float | None) -> Stream:
    return replace(tips, times=tips.times - (delay or 0.0))


def _estimated_delay(
    inputs: Stream, tips: Stream, nominal: NominalModel, notes: list[str]
) -> float | None:
    if inputs.loads is not None:
        inputs = _liveliest_part(inputs, tips)
    positions = tips.values[:, :3]
    inputs, candidates = explaining(inputs, positions[nearest_rows(tips, inputs.times)], nominal)
    found = None
    if len(inputs):
        found = estimate_delay(inputs.times, inputs.values, tips.times, positions, candidates)
    if found is None:
        notes.append(
            f"the motion shows no one delay of the tip within {MAX_DELAY:g} s, so none was "
            "removed. If you know it, give --delay."
        )
        return None
    if inputs.loads is not None and abs(found.seconds) < 2 * found.uncertainty:
        found = found._replace(seconds=0.0)  # rows that share stamps stay as they are, for the fit
    notes.append(
        f"the tip {'trails' if found.seconds >= 0 else 'leads'} the input: a delay of "
        f"{1e3 * found.seconds:.1f} ms (give or take {1e3 * found.uncertainty:.1f}) was removed."
    )
    return found.seconds


def _liveliest_part(inputs: Stream, tips: Stream) -> Stream:
    """Few enough rows to solve under their loads, from where the tip moves the most."""
    stride = _LONGEST_PERIOD // max(period_of(inputs.times), SAME_TIME)
    inputs = inputs[:: int(max(min(stride, len(inputs) // _SOLVED_ROWS), 1))]
    if len(inputs) <= _SOLVED_ROWS:
        return inputs
    seen = without_lost(tips)
    positions = np.nan_to_num(seen.values[nearest_rows(seen, inputs.times), :3])
    travel = np.cumsum(np.linalg.norm(np.diff(positions, axis=0, prepend=positions[:1]), axis=1))
    first = int(np.argmax(travel[_SOLVED_ROWS:] - travel[:-_SOLVED_ROWS]))
    return inputs[first : first + _SOLVED_ROWS]


def _last_of_bursts(inputs: Stream) -> Stream:
    """Of a burst of partial readings, only the last has every tendon up to date."""
    intervals, period = np.diff(inputs.times, append=np.inf), period_of(inputs.times)
    changed = np.diff(inputs.values, axis=0, append=inputs.values[-1:]) != 0
    partial = ~changed.all(axis=1) & (intervals < min(0.1 * period, 0.01))
    return inputs[~partial]


def _join(inputs: Stream, tips: Stream) -> Stream:
    """The input is NaN in rows that the streams do not share."""
    seen = without_lost(tips)
    if period_of(inputs.times) > 1.5 * period_of(seen.times) > 0:
        times, source = inputs.times, seen
    else:
        times, source = _with_gaps_filled(tips.times), tips
    values, poses = interpolate(inputs, times), interpolate_poses(source, times)
    values[(times < tips.times[0] - SAME_TIME) | (times > tips.times[-1] + SAME_TIME)] = np.nan
    near_input, near_tip = inputs[nearest_rows(inputs, times)], source[nearest_rows(source, times)]
    labels = near_tip.labels | near_input.labels
    return Stream(
        times, np.hstack([values, poses]), near_tip.lines, labels, interpolate_loads(inputs, times)
    )


def _with_gaps_filled(times: Array) -> Array:
    """A tracker may fall silent when it loses its marker. The robot moves on, so those are rows."""
    period, intervals = period_of(times), np.diff(times)
    gaps = [
        np.linspace(times[at], times[at + 1], min(round(intervals[at] / period), 1000) + 1)[1:-1]
        for at in np.flatnonzero((intervals > MAX_GAP * period) & (period > 0))
    ]
    return np.sort(np.concatenate([times, *gaps]))
