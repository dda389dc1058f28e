"""Checks on what callers hand to the solver."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import TdcrError, listing, quote
from ..robot.description import Robot
from ..robot.parameters import MAX_POINTS


def as_floats(value: ArrayLike, what: str) -> Array:
    """A contiguous float64 array. Text, flags and complex numbers are refused, not converted."""
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(float), np.nan)
        array = np.asarray(value)
        if array.dtype.kind in "fiu":
            return np.array(array, np.float64, order="C") if _awkward(array) else array
    except (TypeError, ValueError):
        pass
    raise TdcrError(f"The {what} must be real numbers, in rows of one length, not {quote(value)}.")


def _awkward(array: Array) -> bool:
    return array.dtype != np.float64 or not array.flags.c_contiguous or not array.flags.aligned


def as_tendon_values(robot: Robot, value: ArrayLike, what: str, batch: bool = True) -> Array:
    """(n,) values, or (m, n) where a batch is allowed."""
    array, count = as_floats(value, what), len(robot.tendons)
    if array.ndim not in (1, 1 + batch) or array.shape[-1] != count:
        allowed = f"({count},) or (m, {count})" if batch else f"({count},)"
        raise TdcrError(
            f"The {what} have the shape {array.shape}, but must be {allowed}: "
            f"one value for each of {listing(robot.tendon_names)}."
        )
    return array


def as_vector(value: ArrayLike, what: str) -> Array:
    vector = as_floats(value, what)
    if vector.shape != (3,) or not all(abs(entry) < 1e30 for entry in vector.tolist()):
        raise TdcrError(f"The {what} is {quote(value)}, but must be three finite numbers: x, y, z.")
    return vector


def as_arc_lengths(robot: Robot, points: ArrayLike) -> Array:
    """A count of evenly spaced points, or the arc lengths themselves."""
    if isinstance(points, int | np.integer):
        if 2 <= points <= MAX_POINTS:
            return np.linspace(0.0, robot.length, int(points))
    else:
        s = as_floats(points, "points")
        inside = (s >= 0) & (s <= robot.length * (1 + 1e-12))
        if s.ndim == 1 and 1 <= len(s) <= MAX_POINTS and inside.all() and (np.diff(s) >= 0).all():
            return s
    raise TdcrError(
        f"points is {quote(points)}, but must be a count from 2 to {MAX_POINTS}, or at most that "
        f"many ascending arc lengths from 0 to {robot.length:g} m."
    )


def in_row(error: TdcrError, row: int) -> TdcrError:
    return type(error)(f"In row {row}: {error}")
