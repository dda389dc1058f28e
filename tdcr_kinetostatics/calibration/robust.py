"""Robust measures of error, which a few outliers cannot move. A row with no solution has NaN."""

import numpy as np

from ..arrays import Array

FINEST = 1e-4  # of L, or in radians; no tracker resolves less
_OUTLIER = 8.0  # medians
_CELLS = 30  # across the range of the inputs


def rmse(errors: Array) -> float:
    """Root mean square distance, over the rows that have a solution."""
    squares = (errors**2).sum(axis=1)
    solved = squares[np.isfinite(squares)]
    return float(np.sqrt(solved.mean())) if len(solved) else np.nan


def distinct(inputs: Array) -> Array:
    """The index of one row for each input, so that a long pause counts once."""
    cells = np.round(inputs * (_CELLS / (np.ptp(inputs, axis=0).max() or 1.0))) + 0.0
    rows = np.sort(np.unique(cells, axis=0, return_index=True)[1])
    return rows if len(rows) >= 5 else np.arange(len(inputs))


def sample(inputs: Array, most: int) -> Array:
    """Indices of distinct rows, from all through the recording."""
    rows = distinct(inputs)
    rows = rows if len(rows) >= min(most, 20) else np.arange(len(inputs))
    return np.sort(np.random.default_rng(0).permutation(rows)[:most])


def robust_scale(distances: Array, floor: float) -> float:
    """The median of those that are known, and at least `floor`."""
    known = distances[np.isfinite(distances)]
    return max(float(np.median(known)), floor) if len(known) else floor


def extent(points: Array) -> float:
    """The median distance from the middle."""
    return float(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1)))


def capped_mean(errors: Array, cap: float) -> float:
    """Of the distances. A row that is further than `cap`, or has no solution, counts as that."""
    return float(np.fmin(np.linalg.norm(errors, axis=1), cap).mean())


def huber(distances: Array, median: float) -> Array:
    """Weights that bound a far row's pull."""
    return np.asarray(np.maximum(3 * np.nan_to_num(distances) / (_OUTLIER * median), 1) ** -0.5)


def redescending(distances: Array, median: float) -> Array:
    """Weights that leave an outlier no pull."""
    return np.asarray(1 / (1 + (1.4 * np.nan_to_num(distances) / (_OUTLIER * median)) ** 4))


def outliers(distances: Array, median: float) -> Array:
    return np.asarray(distances > _OUTLIER * median)
