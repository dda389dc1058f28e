"""Checks on what callers hand to the solver."""

from collections.abc import Iterable
from itertools import islice
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import TdcrError, listing, quote
from ..robot.description import Robot
from ..robot.parameters import MAX_POINTS
from .equilibrium.terms import loads
from .equilibrium.terms.loads import Load

MAX_POINT_LOADS = 256
PointLoads = Iterable[tuple[float, ArrayLike | None, ArrayLike | None]]


class Loads(TypedDict, total=False):
    """The load keywords, which `Solver` describes."""

    tip_force: ArrayLike | None
    tip_moment: ArrayLike | None
    wrench_frame: str
    gravity: ArrayLike | None
    point_loads: PointLoads | None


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


def as_tendon_values(robot: Robot, value: ArrayLike, what: str, *, batch: bool = True) -> Array:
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


def as_load(
    robot: Robot,
    tip_force: ArrayLike | None,
    tip_moment: ArrayLike | None,
    wrench_frame: str,
    gravity: ArrayLike | None,
    point_loads: PointLoads | None,
) -> Load:
    if not isinstance(wrench_frame, str) or wrench_frame not in ("base", "tip"):
        raise TdcrError(f"wrench_frame is {quote(wrench_frame)}, but must be 'base' or 'tip'.")
    by_place = {} if point_loads is None else _point_loads(robot, point_loads)
    places, follows = tuple(sorted(by_place)), wrench_frame == "tip"
    vector = np.zeros(loads.POINT_LOADS + 6 * len(places))
    acceleration = robot.gravity if gravity is None else as_vector(gravity, "gravity")
    if robot.has_mass:
        vector[loads.GRAVITY] = acceleration
    if tip_force is not None:
        vector[loads.FOLLOWER_FORCE if follows else loads.FORCE] = as_vector(tip_force, "tip_force")
    if tip_moment is not None:
        moment = as_vector(tip_moment, "tip_moment")
        vector[loads.FOLLOWER_MOMENT if follows else loads.MOMENT] = moment
    if places:
        vector[loads.POINT_LOADS :] = np.concatenate([by_place[place] for place in places])
    return Load(vector, places)


def _point_loads(robot: Robot, given: PointLoads) -> dict[float, Array]:
    """Force and moment by arc length. The mount takes whatever acts at the base."""
    try:
        entries = [(s, force, moment) for s, force, moment in islice(given, MAX_POINT_LOADS + 1)]
    except (TypeError, ValueError):
        raise TdcrError(
            f"point_loads is {quote(given)}, but must be a list of (s, force, moment)."
        ) from None
    if len(entries) > MAX_POINT_LOADS:
        raise TdcrError(f"point_loads has more than the limit of {MAX_POINT_LOADS} entries.")
    by_place: dict[float, Array] = {}
    for index, (s, force, moment) in enumerate(entries):
        name = f"point_loads[{index}]"
        place = as_floats(s, f"arc length of {name}")
        if place.shape or not 0 <= place <= robot.length * (1 + 1e-12):
            raise TdcrError(
                f"The arc length of {name} is {quote(s)}, but must be from 0 to {robot.length:g} m."
            )
        wrench = np.concatenate(
            [
                np.zeros(3) if part is None else as_vector(part, f"{what} of {name}")
                for part, what in ((force, "force"), (moment, "moment"))
            ]
        )
        if place > 0 and wrench.any():
            key = min(float(place), robot.length)
            by_place[key] = by_place.get(key, 0) + wrench
    return by_place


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
