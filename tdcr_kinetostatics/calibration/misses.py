"""Measures of error that a few wild rows cannot move. A miss is NaN in a row with no solution."""

import numpy as np

from ..arrays import Array

FINEST = 1e-4  # of L, or in radians; no tracker resolves less
_OUTLIER = 8.0  # medians
_CELLS = 30  # across the range of the inputs


def rmse(misses: Array) -> float:
    """Root mean square distance, over the rows that have a solution."""
    squares = (misses**2).sum(axis=1)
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


def typical(distances: Array, floor: float) -> float:
    known = distances[np.isfinite(distances)]
    return max(float(np.median(known)), floor) if len(known) else floor


def extent(points: Array) -> float:
    """The median distance from the middle."""
    return float(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1)))


def capped_mean(misses: Array, cap: float) -> float:
    """Of the distances. A row that is further than `cap`, or has no solution, counts as that."""
    return float(np.fmin(np.linalg.norm(misses, axis=1), cap).mean())


def weights(distances: Array, median: float, strict: bool) -> Array:
    """For each row's miss. At first a far row may just be one that the robot does not yet fit, so
    its pull is only bounded, as Huber's. Once `strict`, it has none."""
    ratio = np.nan_to_num(distances, nan=0.0) / (_OUTLIER * median)
    return np.asarray(1 / (1 + (1.4 * ratio) ** 4) if strict else np.maximum(3 * ratio, 1) ** -0.5)


def outliers(distances: Array, median: float) -> Array:
    return np.asarray(distances > _OUTLIER * median)
