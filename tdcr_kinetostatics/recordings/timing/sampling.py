"""A stream's values between its samples."""

import numpy as np

from ...arrays import Array
from ..streams import Stream

MAX_GAP = 3.5  # periods; nothing is interpolated across a longer gap
SAME_TIME = 1e-6  # seconds


def period_of(times: Array) -> float:
    """Not the median interval, as readings may come in bursts."""
    intervals = np.sort(np.diff(times))
    return float(intervals[int(0.9 * (len(intervals) - 1))]) if len(intervals) else 0.0


def sample(stream: Stream, times: Array) -> tuple[Array, Array]:
    """Its values at these times, NaN in its gaps; and the nearest rows."""
    known, values = stream.times, stream.values
    after = np.minimum(np.searchsorted(known, times), len(known) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(times - known[before] < known[after] - times, before, after)
    span = known[after] - known[before]
    share = (times - known[before]) / np.maximum(span, SAME_TIME)
    found = values[before] + share[:, None] * (values[after] - values[before])
    found[(times < known[0]) | (times > known[-1]) | (span > MAX_GAP * period_of(known))] = np.nan
    exact = np.abs(known[nearest] - times) <= SAME_TIME
    found[exact] = values[nearest[exact]]
    return found, nearest


def without_lost(tips: Stream) -> Stream:
    """The rows in which the marker was seen, if there are any."""
    seen = ~np.isnan(tips.values[:, 0])
    return tips[seen] if seen.any() else tips


def continuous(poses: Array) -> Array:
    """q and -q are one orientation, but nothing lies between them."""
    known = ~np.isnan(poses[:, 3])
    turns, poses = poses[known, 3:], poses.copy()
    flips = (turns[1:] * turns[:-1]).sum(axis=1) < 0
    turns[1:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
    poses[known, 3:] = turns
    return poses
