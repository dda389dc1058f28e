"""Fits a robot's parameters to measured tip positions.

A weak prior holds each parameter near its value in the file. Its weight follows the scatter of
the fit, so it settles what the data leave open without biasing what they determine.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..errors import TdcrError
from ..mechanics.models import statics_for
from ..robot.loader import Configuration, configure
from .unknowns import Unknown, apply_moves, choose_unknowns, turned

_NUDGE = 1e-5  # of a spread; well above the loaded solver's own noise


@dataclass(frozen=True, eq=False)
class Fit:
    configuration: Configuration
    unknowns: list[Unknown]
    uncertainties: Array  # one standard deviation from the data alone, in spreads
    converged: bool

    @property
    def undetermined(self) -> list[str]:
        loose = np.flatnonzero(self.uncertainties > 0.5)
        return [self.unknowns[index].label for index in loose]


def predict(configuration: Configuration, inputs: Array) -> Array:
    """(m, 3) tip positions for the robot's kind of input; NaN where there is no solution."""
    statics = statics_for(configuration.robot)
    rows, held = np.ascontiguousarray(inputs), configuration.robot.holds_motors
    return statics.tips_and_tensions(rows, held, statics.weight, invalid_as_nan=True)[:, :3]


def rmse(misses: Array) -> float:
    """Root mean square distance, over the rows that have a solution."""
    squares = (misses**2).sum(axis=1)
    solved = squares[np.isfinite(squares)]
    return float(np.sqrt(solved.mean())) if len(solved) else np.nan


def _aligned(configuration: Configuration, inputs: Array, measured: Array) -> Configuration:
    """Move the mount on to the data, if they are in a quite different frame."""
    predicted = predict(configuration, inputs)
    solved = np.isfinite(predicted[:, 0])
    ours, theirs = predicted[solved], measured[solved]
    left, _, right = np.linalg.svd((theirs - theirs.mean(axis=0)).T @ (ours - ours.mean(axis=0)))
    turn = left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right
    shift = theirs.mean(axis=0) - turn @ ours.mean(axis=0)
    if not rmse(ours @ turn.T + shift - theirs) < rmse(ours - theirs) / 3:
        return configuration
    robot = configuration.robot
    mount = {
        "mount.xyz": (turn @ robot.mount_xyz + shift).tolist(),
        "mount.rpy": turned(list(robot.mount_rpy), before=Rotation.from_matrix(turn).as_rotvec()),
    }
    return configure({**configuration.settings.as_flat(), **mount})


def calibrate(
    configuration: Configuration,
    groups: list[str],
    inputs: Array,
    measured: Array,
    advance: Callable[[int], None],
) -> Fit:
    length = configuration.robot.length
    if "base" in groups:
        configuration = _aligned(configuration, inputs, measured)
    flat, unknowns = configuration.settings.as_flat(), choose_unknowns(configuration, groups)
    identity = np.eye(len(unknowns))

    def misses(moves: Array) -> Array:
        advance(1)
        try:
            return (
                predict(configure(apply_moves(flat, unknowns, moves)), inputs) - measured
            ).ravel()
        except TdcrError:
            return np.full(measured.size, np.nan)

    def residuals(moves: Array, noise: float) -> Array:
        # A row with no solution counts as far off, which turns the search back.
        return np.concatenate([np.nan_to_num(misses(moves), nan=length) / noise, moves])

    def jacobian(moves: Array, noise: float) -> Array:
        here = misses(moves)
        slopes = [(misses(moves + _NUDGE * axis) - here) / _NUDGE for axis in identity]
        return np.vstack([np.nan_to_num(np.array(slopes).T) / noise, identity])

    moves, bounds = np.zeros(len(unknowns)), np.array([each.bounds for each in unknowns]).T
    noise = max(rmse(misses(moves).reshape(-1, 3)) / 10, 1e-6 * length)
    for _ in range(6):
        result = least_squares(
            residuals, moves, jacobian, bounds, args=(noise,), ftol=1e-5, max_nfev=40
        )
        moves, assumed = result.x, noise
        freedom = max(measured.size - len(unknowns), measured.size / 4)
        scatter = assumed * np.linalg.norm(result.fun[: measured.size]) / np.sqrt(freedom)
        noise = max(float(scatter), 1e-6 * length)
        if result.success and 1 / 1.5 < noise / assumed < 1.5:
            break
    # With the prior made ten times weaker, what stays uncertain is what the data leave open.
    slopes = result.jac[: measured.size] * assumed / noise
    _, strengths, directions = np.linalg.svd(
        np.vstack([slopes, 0.1 * identity]), full_matrices=False
    )
    uncertainties = np.linalg.norm(directions / strengths[:, None], axis=0)
    fitted = configure(apply_moves(flat, unknowns, moves))
    return Fit(fitted, unknowns, uncertainties, bool(result.success))
