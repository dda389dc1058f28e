"""A stream's values between its samples."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ..streams import Stream

MAX_GAP = 3.5  # periods; nothing is interpolated across a longer gap
SAME_TIME = 1e-6  # seconds


def period_of(times: Array) -> float:
    """Not the median interval, as readings may come in bursts."""
    intervals = np.sort(np.diff(times))
    return float(intervals[int(0.9 * (len(intervals) - 1))]) if len(intervals) else 0.0


def nearest_rows(stream: Stream, times: Array) -> Array:
    before, after = _neighbours(stream.times, times)
    return np.where(times - stream.times[before] < stream.times[after] - times, before, after)


def interpolate(stream: Stream, times: Array) -> Array:
    """Its values at these times; NaN in its gaps."""
    known, values = stream.times, stream.values
    before, after = _neighbours(known, times)
    span = known[after] - known[before]
    share = (times - known[before]) / np.maximum(span, SAME_TIME)
    found = values[before] + share[:, None] * (values[after] - values[before])
    found[(times < known[0]) | (times > known[-1]) | (span > MAX_GAP * period_of(known))] = np.nan
    nearest = nearest_rows(stream, times)
    exact = np.abs(known[nearest] - times) <= SAME_TIME
    found[exact] = values[nearest[exact]]
    return found


def interpolate_poses(tips: Stream, times: Array) -> Array:
    """q and -q are one orientation, but nothing lies between them, so the signs are matched."""
    known = ~np.isnan(tips.values[:, 3])
    quaternions, poses = tips.values[known, 3:], tips.values.copy()
    flips = (quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0
    quaternions[1:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
    poses[known, 3:] = quaternions
    return interpolate(replace(tips, values=poses), times)


def without_lost(tips: Stream) -> Stream:
    """The rows in which the marker was seen, if there are any."""
    seen = ~np.isnan(tips.values[:, 0])
    return tips[seen] if seen.any() else tips


def _neighbours(known: Array, times: Array) -> tuple[Array, Array]:
    after = np.minimum(np.searchsorted(known, times), len(known) - 1)
    return np.maximum(after - 1, 0), after
