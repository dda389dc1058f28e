"""Chooses among fits of the same rows.

No model of a real robot is exact, and a wrong wiring may happen to make up for part of its error.
So the file's own wiring and gravity stay unless the data refute them, and so does the plainer of
any two. What that leaves open goes by the prior cost, which is higher the less likely a lab is to
have that wiring and frame; and only then by the error.
"""

import math

import numpy as np

from ..arrays import Array
from ..rotations import Z_AXIS, compose, mount_pose, rotate
from .fit import STEEP, Fit
from .frames import angle_between
from .multistart import Progress, converge, multistart

_CLEARLY = 2.0  # times another's error; two fits then differ by more than the better one misses
_LEAST_MODEL_ERROR = 1e-3  # of L
_TELLING_SHARE, _FEWEST_TELLING = 0.2, 5  # of the rows: those in which two fits differ most
_LEAST_REFUTED = 1 + _TELLING_SHARE * (_CLEARLY - 1)  # what those make of the error in all rows
_IN_PLACE = 0.25  # of L, from the file's mount
_OTHER_WIRING = math.pi / 2  # between two tendons, from the file's angles


def best_fits(fits: list[Fit], progress: Progress) -> list[Fit]:
    """Those that the data do not refute, the one to write first."""
    floor = _LEAST_MODEL_ERROR * fits[0].observations.length
    fits = multistart(fits, max(_CLEARLY, _tie(fits[0])), progress, floor)
    best = min(fits, key=lambda fit: fit.error)
    for fit in fits:
        if _is_plainer(fit, best) and _refutes(best, fit, floor):
            converge(fit, lambda _: None)  # it may only have stopped early
    fits = [fit for fit in fits if not _refutes(best, fit, floor)]
    fits = [fit for fit in fits if not _left_its_wiring(fit)] or fits
    left = fits
    for beats in (_starts_far_nearer, _spares_overturning, _is_plainer, _is_likelier, fits_better):
        left = [fit for fit in left if not any(beats(other, fit) for other in left)]
    chosen = min(left, key=lambda fit: (_prior_cost(fit), fit.error))
    return [chosen, *sorted((fit for fit in fits if fit is not chosen), key=_prior_cost)]


def fits_better(first: Fit, second: Fit) -> bool:
    """By more than chance."""
    return _tie(first) * first.error < second.error


def dominates(first: Fit, second: Fit) -> bool:
    """Whether `second` needs other wiring and a less likely frame, only to start no nearer."""
    return (
        first.candidate.wiring is not second.candidate.wiring
        and _wiring_cost(first) <= _wiring_cost(second)
        and _frame_cost(first) < _frame_cost(second)
        and first.error <= 1.01 * second.error
    )


def worth_naming(alternative: Fit, chosen: Fit) -> bool:
    """Of two that are not refuted. Not one that fits much worse, nor a slight tilt of gravity that
    fits worse at all; nor one whose frame and wiring are both less likely, or whose further
    changes cancel, unless it fits better or started nearer."""
    if _fits_much_better(chosen, alternative):
        return False
    mine, theirs = alternative.candidate.wiring, chosen.candidate.wiring
    if mine is theirs:
        return chosen.tilts_gravity(STEEP) or not fits_better(chosen, alternative)
    unlikely = all(cost(alternative) > cost(chosen) for cost in (_frame_cost, _wiring_cost))
    if unlikely or _adds_changes_that_cancel(alternative, chosen):
        return _tie(chosen) * mine.error < theirs.error or fits_better(alternative, chosen)
    return True


def base_axis(fit: Fit) -> Array:
    """The way in which the backbone leaves its mount, in the tracker's frame."""
    return rotate(fit.frame[3:], rotate(mount_pose(fit.robot)[3:], Z_AXIS))


def _tie(fit: Fit) -> float:
    """The factor that chance alone can put between two errors, with so many degrees of freedom."""
    freedom = fit.observations.positions.size - len(fit.trial.deltas)
    return max(1.05, math.exp(6 / max(freedom, 6)))


def _fits_much_better(first: Fit, second: Fit) -> bool:
    return max(_tie(first), _LEAST_REFUTED) * first.error < second.error


def _refutes(better: Fit, worse: Fit, floor: float) -> bool:
    """By the rows in which they differ most, as a motor may move in only a few."""
    if not _fits_much_better(better, worse):
        return False
    measured, far = better.observations.positions, 1e3 * better.observations.length
    tips = np.nan_to_num([fit.trial.poses[:, :3] for fit in (better, worse)], nan=far)
    count = max(round(_TELLING_SHARE * len(measured)), _FEWEST_TELLING)
    rows = np.argsort(np.linalg.norm(tips[0] - tips[1], axis=1))[-count:]
    misses = np.median(np.linalg.norm(tips - measured, axis=2)[:, rows], axis=1)
    pairs = (misses, (better.error, worse.error))
    return any(more > _CLEARLY * max(less, floor) for less, more in pairs)


def _left_its_wiring(fit: Fit) -> bool:
    """Whether it moved its tendons so far that it stands for another wiring under a false name."""
    turns = [
        unknown.sigma * delta * (math.pi / 180 if unknown.key.endswith("deg") else 1.0)
        for unknown, delta in zip(fit.candidate.unknowns, fit.trial.deltas, strict=True)
        if unknown.key.endswith(("angle_deg", "angle_rad"))
    ]
    return bool(turns and max(turns) - min(turns) > _OTHER_WIRING)


def _starts_far_nearer(first: Fit, second: Fit) -> bool:
    return not second.candidate.wiring.rivals(first.candidate.wiring)


def _spares_overturning(first: Fit, second: Fit) -> bool:
    """Tips in a plane fit a mirror image as well as a robot that is upside down. But a tracker's
    frame of its own would hardly put the mirror image just where the file has its base."""
    robot, mount = first.robot, mount_pose(first.robot)
    shift = np.linalg.norm(compose(first.frame, mount)[:3] - mount[:3])
    in_place = shift < _IN_PLACE * robot.length and not _is_overturned(first)
    mine, theirs = (fit.candidate.wiring.one_way_reversals(robot) for fit in (first, second))
    return bool(in_place and _is_overturned(second) and mine <= theirs)


def _is_plainer(first: Fit, second: Fit) -> bool:
    """By its wiring; or else in that gravity acts on the robot about as the file has it."""
    mine, theirs = first.candidate.wiring, second.candidate.wiring
    if mine is not theirs:
        return mine.is_plainer_than(theirs, first.robot)
    turns_gravity = second.candidate.gravity_in_tracker and second.tilts_gravity(STEEP)
    return turns_gravity and not first.candidate.gravity_in_tracker


def _adds_changes_that_cancel(first: Fit, second: Fit) -> bool:
    """Of two that fit alike: a mirror image, and reversals that undo it, in no likelier frame."""
    mine, theirs = first.candidate.wiring, second.candidate.wiring
    adds_both = set(mine.mirrored) > set(theirs.mirrored) and mine.reversed > theirs.reversed
    same_way_up = base_axis(first) @ base_axis(second) > 0
    return bool(adds_both and same_way_up and _frame_cost(first) >= _frame_cost(second))


def _is_likelier(first: Fit, second: Fit) -> bool:
    """Of two wirings, neither of which is the plainer."""
    mine, theirs = (_wiring_cost(fit) + _frame_cost(fit) for fit in (first, second))
    return first.candidate.wiring is not second.candidate.wiring and mine < theirs


def _is_overturned(fit: Fit) -> bool:
    return angle_between(base_axis(fit), rotate(mount_pose(fit.robot)[3:], Z_AXIS)) > math.pi / 2


def _frame_cost(fit: Fit) -> float:
    turned = bool(abs(fit.frame[6]) < math.cos(math.pi / 8))
    return 1.5 * turned + 1.5 * _is_overturned(fit)


def _wiring_cost(fit: Fit) -> float:
    wiring = fit.candidate.wiring
    reversal = 5.0 if wiring.one_way_reversals(fit.robot) else 0.5 * bool(wiring.reversed)
    return bool(wiring.mirrored) + reversal + 0.01 * len(wiring.reversed)


def _prior_cost(fit: Fit) -> float:
    odd_gravity = fit.candidate.gravity_in_tracker == fit.tilts_gravity(STEEP)
    return _wiring_cost(fit) + _frame_cost(fit) + 0.1 * odd_gravity
