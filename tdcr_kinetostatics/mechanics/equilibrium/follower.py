"""A wrench that turns with the tip, solved as the fixed wrench that it ends up equal to."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

import numpy as np

from ...arrays import Array
from ...errors import EquilibriumError, TdcrError
from ..rotations import from_rotation_vector, multiply, small_rotation_between, to_matrix

_NUDGE, _LARGEST_TURN, _TOLERANCE = 1e-4, 0.3, 1e-7  # [rad]


class HasTip(Protocol):
    @property
    def tip(self) -> Array: ...


Result = TypeVar("Result", bound=HasTip)


def solve_follower(
    solve: Callable[[Array, Result | None], Result], wrench: Array, last: Result | None
) -> Result:
    """`wrench` has the rows force and moment, in the tip's axes. `solve(wrench, earlier result)`
    takes one in the base frame."""
    if last is not None:
        with suppress(TdcrError):
            return _align(solve, wrench, last)
    result = solve(0 * wrench, None)
    for share in np.linspace(0, 1, 9)[1:] ** 2:
        result = _align(solve, share * wrench, result)
    return result


def _align(solve: Callable[[Array, Result | None], Result], wrench: Array, start: Result) -> Result:
    """Newton's method on the orientation that the wrench is assumed to have."""

    def attempt(assumed: Array, near: Result) -> tuple[Result, Array]:
        result = solve(wrench @ to_matrix(assumed).T, near)
        reached = result.tip[3:] * np.sign(result.tip[3:] @ assumed)
        return result, small_rotation_between(assumed, reached)

    assumed, result = start.tip[3:], start
    slopes, before = None, np.inf
    for _ in range(20):
        result, miss = attempt(assumed, result)
        size = float(np.linalg.norm(miss))
        if size < _TOLERANCE:
            return result
        if slopes is None or size > 0.1 * before:
            nudged = multiply(from_rotation_vector(_NUDGE * np.eye(3)), assumed)
            slopes = np.array([attempt(each, result)[1] - miss for each in nudged]).T / _NUDGE
        turn, before = -np.linalg.lstsq(slopes, miss, rcond=None)[0], size
        turn *= _LARGEST_TURN / max(float(np.linalg.norm(turn)), _LARGEST_TURN)
        assumed = multiply(from_rotation_vector(turn), assumed)
    raise EquilibriumError(
        "The shape does not converge under this wrench in the tip's frame. "
        "Check its units, or give it in the base frame."
    )
