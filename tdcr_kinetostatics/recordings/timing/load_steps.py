"""A stream's loads between its samples. A load may vary smoothly, or step as a weight is hung."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...mechanics import RowLoads
from ..streams import Stream
from .sampling import SAME_TIME, interpolate

_NOTICEABLE = 0.02  # of the greatest load of its kind; less may be a sensor's noise
_ABRUPT = 3.0  # times the change from the sample before, and to the one after


def load_changes(stream: Stream) -> Array:
    """Flags each row whose load differs noticeably from that of the row before."""
    return np.asarray(_sizes_of_change(stream) > _NOTICEABLE)


def within_load_steps(stream: Stream, times: Array) -> Array:
    """Flags the times between two samples across which the load steps. Nothing says on which side
    of the step they are."""
    sizes = np.append(_sizes_of_change(stream), 0.0)
    neighbours = np.maximum(np.roll(sizes, 1), np.roll(sizes, -1))
    steps = sizes > np.maximum(_NOTICEABLE, _ABRUPT * neighbours)
    after = np.searchsorted(stream.times, times + SAME_TIME)
    return np.asarray(steps[after] & (times - stream.times[after - 1] > SAME_TIME))


def interpolate_loads(stream: Stream, times: Array) -> RowLoads | None:
    if stream.loads is None:
        return None
    return RowLoads(interpolate(replace(stream, values=stream.loads.table), times))


def median_loads(stream: Stream, times: Array) -> RowLoads | None:
    """One for each row of times. Each load holds until the next."""
    if stream.loads is None:
        return None
    last = np.maximum(np.searchsorted(stream.times, times, side="right") - 1, 0)
    return RowLoads(np.median(stream.loads.table[last], axis=1))


def _sizes_of_change(stream: Stream) -> Array:
    if stream.loads is None:
        return np.zeros(len(stream))
    relative = stream.loads.relative
    return np.asarray(np.abs(np.diff(relative, axis=0, prepend=relative[:1])).max(axis=1))
