"""A stream as runs in time order, though some stamps are wrong or its clock is coarse."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ..streams import Stream
from .runs import MAX_JITTER

_MAX_OUTLIERS = 3  # in a row
_MAX_OUTLIER_SHARE = 0.05  # the share of stamps that may be outliers; more are short runs


def split_into_runs(stream: Stream, name: str, notes: list[str]) -> list[Stream]:
    if (outliers := _outliers(stream.times)).any():
        notes.append(
            f"{outliers.sum()} of the {name}'s {len(stream)} samples are left out, as their times "
            "are far from their neighbours'."
        )
        stream = stream[~outliers]
    runs = [stream[rows] for rows in np.split(np.arange(len(stream)), _restarts(stream.times))]
    runs = [run[np.argsort(run.times, kind="stable")] for run in runs]
    if any(map(_is_coarse, runs)):
        notes.append(f"the {name}'s rows share times, so they were spread evenly over each tick.")
    return [replace(run, times=_spread(run.times)) if _is_coarse(run) else run for run in runs]


def _restarts(times: Array) -> Array:
    return np.flatnonzero(np.diff(times) < -MAX_JITTER) + 1


def _outliers(times: Array) -> Array:
    """Where time goes back, a few stamps on one side are wrong if it goes on without them."""
    outliers, count = np.zeros(len(times), bool), len(times)
    for at in _restarts(times).tolist():
        sizes = range(1, _MAX_OUTLIERS + 1)
        blocks = [ends for size in sizes for ends in ((at, at + size), (at - size, at))]
        inner = [(a, b) for a, b in blocks if a > 0 and b < count and times[b] >= times[a - 1]]
        outer = [(a, b) for a, b in blocks if a == 0 or b == count]
        for start, end in (inner or outer)[:1]:
            outliers[start:end] = True
    return outliers & (outliers.sum() <= _MAX_OUTLIER_SHARE * count)


def _is_coarse(run: Stream) -> bool:
    """Partial readings may share a stamp too, but they change each value only once."""
    ticks = np.count_nonzero(np.diff(run.times)) + 1
    changes = (np.abs(np.diff(run.values, axis=0)) > 0).sum(axis=0)
    return bool(ticks > 1 and changes.max() > 1.5 * ticks)


def _spread(times: Array) -> Array:
    """The recording began within its first tick, and ended within its last."""
    ticks, starts, counts = np.unique(times, return_index=True, return_counts=True)
    slots = counts.astype(float)
    slots[[0, -1]] = np.maximum(slots[[0, -1]], np.median(counts))
    ranks = np.arange(len(times), dtype=float) - np.repeat(starts, counts)
    ranks[: counts[0]] += slots[0] - counts[0]
    return np.asarray(times + np.diff(ticks).min() * ranks / np.repeat(slots, counts))
