"""Chooses among fits of the same rows: by their error, and in a tie by their prior cost, which is
higher the less likely a lab is to have that wiring and frame."""

import math

from ..arrays import Array
from ..rotations import Z_AXIS, mount_pose, rotate
from .fit import STEEP, Fit
from .frames import angle_between
from .multistart import Progress, multistart


def best_fits(fits: list[Fit], progress: Progress) -> list[Fit]:
    """Those that fit equally well, the likeliest first."""
    # What chance alone can put between two fits, with so many degrees of freedom.
    freedom = fits[0].observations.positions.size - len(fits[0].trial.deltas)
    tie = max(1.05, math.exp(6 / max(freedom, 6)))
    fits = multistart(fits, tie, progress)
    least = min(fit.error for fit in fits)
    return sorted((fit for fit in fits if fit.error <= tie * least), key=_prior_cost)


def dominates(first: Fit, second: Fit) -> bool:
    """Whether `second` needs other wiring and a less likely frame, only to start no nearer."""
    return (
        first.candidate.wiring is not second.candidate.wiring
        and _wiring_cost(first) <= _wiring_cost(second)
        and _frame_cost(first) < _frame_cost(second)
        and first.error <= 1.01 * second.error
    )


def worth_naming(alternative: Fit, chosen: Fit) -> bool:
    """Of two that fit as well. Not if both its frame and its wiring are less likely."""
    simpler = _wiring_cost(alternative) < _wiring_cost(chosen)
    return simpler or _frame_cost(alternative) <= _frame_cost(chosen)


def base_axis(fit: Fit) -> Array:
    """The way in which the backbone leaves its mount, in the tracker's frame."""
    mount = mount_pose(fit.candidate.configuration.robot)
    return rotate(fit.frame[3:], rotate(mount[3:], Z_AXIS))


def _frame_cost(fit: Fit) -> float:
    axis = rotate(mount_pose(fit.candidate.configuration.robot)[3:], Z_AXIS)
    turned = bool(abs(fit.frame[6]) < math.cos(math.pi / 8))
    overturned = angle_between(base_axis(fit), axis) > math.pi / 2
    return 1.5 * turned + 1.5 * overturned


def _wiring_cost(fit: Fit) -> float:
    """A wrong reversal would drive a motor the wrong way, so it needs the most evidence."""
    wiring = fit.candidate.wiring
    return bool(wiring.mirrored) + 5 * bool(wiring.reversed) + 0.01 * len(wiring.reversed)


def _prior_cost(fit: Fit) -> float:
    odd_gravity = fit.candidate.gravity_in_tracker == fit.tilts_gravity(STEEP)
    return _wiring_cost(fit) + _frame_cost(fit) + 0.1 * odd_gravity
