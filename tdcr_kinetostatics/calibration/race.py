"""Chooses among fits of the same rows: by their error, and in a tie by what surprises least."""

import math
from collections.abc import Callable

from ..arrays import Array
from ..rotations import Z_AXIS, mount_pose, rotate
from .candidate import STEEP
from .fit import Fit
from .frames import angle_between

_STEPS = 12
_TOLERANCE = 0.02  # of the cost


def race(fits: list[Fit], progress: Callable[[float], None]) -> list[Fit]:
    """Those that fit equally well, the least surprising first."""
    # What chance alone can put between two fits, with so many measurements to spare.
    spare = fits[0].targets.positions.size - len(fits[0].trial.moves)
    tie = max(1.05, math.exp(6 / max(spare, 6)))
    for step in range(_STEPS):
        before = {fit: fit.error for fit in fits}
        for fit in fits:
            if not fit.converged:
                fit.step(_TOLERANCE)
        least = min(fit.error for fit in fits)
        # One stays in while two more steps like its last would bring it near the leader.
        hopes = {fit: fit.error * min(fit.error / before[fit], 1) ** 2 for fit in fits}
        fits = [fit for fit in fits if hopes[fit] <= least * tie * (1 + 2 / 2**step)]
        progress(1 - 0.75 ** (step + 1))
        if all(fit.converged for fit in fits) or (len(fits) == 1 and step >= 2):
            break
    return sorted((fit for fit in fits if fit.error <= tie * least), key=_surprise)


def outdoes(first: Fit, second: Fit) -> bool:
    """Whether `second` needs other wiring and a stranger frame, only to start no nearer."""
    simpler = _wiring_surprise(first) <= _wiring_surprise(second)
    stranger = frame_surprise(first) < frame_surprise(second)
    rewired = first.candidate.wiring is not second.candidate.wiring
    return rewired and simpler and stranger and first.error <= 1.01 * second.error


def worth_naming(rival: Fit, winner: Fit) -> bool:
    """Of two that fit as well. Not if both its frame and its wiring would surprise more."""
    simpler = _wiring_surprise(rival) < _wiring_surprise(winner)
    return simpler or frame_surprise(rival) <= frame_surprise(winner)


def base_axis(fit: Fit) -> Array:
    """The way in which the backbone leaves its mount, in the tracker's frame."""
    mount = mount_pose(fit.candidate.configuration.robot)
    return rotate(fit.candidate.frame(fit.trial.moves)[3:], rotate(mount[3:], Z_AXIS))


def frame_surprise(fit: Fit) -> float:
    turn = fit.candidate.frame(fit.trial.moves)[3:]
    axis = rotate(mount_pose(fit.candidate.configuration.robot)[3:], Z_AXIS)
    turned = bool(abs(turn[3]) < math.cos(math.pi / 8))
    overturned = angle_between(base_axis(fit), axis) > math.pi / 2
    return 1.5 * turned + 1.5 * overturned


def _wiring_surprise(fit: Fit) -> float:
    """A wrong reversal would drive a motor the wrong way, so it needs the most evidence."""
    wiring = fit.candidate.wiring
    return bool(wiring.mirrored) + 5 * bool(wiring.reversed) + 0.01 * len(wiring.reversed)


def _surprise(fit: Fit) -> float:
    candidate = fit.candidate
    odd_gravity = candidate.gravity_in_tracker == candidate.tilts_gravity(fit.trial.moves, STEEP)
    return _wiring_surprise(fit) + frame_surprise(fit) + 0.1 * odd_gravity
