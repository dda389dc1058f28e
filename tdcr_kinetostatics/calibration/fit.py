"""Levenberg and Marquardt's method for one candidate, a step at a time so that several can race.

A weak prior holds each number near its value in the file. The rows are weighed anew at each step,
by their own scatter, so the prior settles what the data leave open and biases nothing else.
"""

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array
from ..errors import TdcrError
from .candidate import Candidate, Trial
from .gauges import gauges
from .misses import FINEST, capped_mean, extent
from .residuals import Residuals, Targets

DOUBTFUL = 0.5  # a standard deviation, in spreads, that says little more than the file did
_NO_GAIN = 0.1  # of the cost, where a move of one standard deviation is worth 1
_SEEN = 0.1  # the free turn is let go only once the data hold it to this, in spreads
_FINE_NUDGE = 1e-5  # the slopes of a coarser one are wrong enough to seem to hold a gauge
_PINNED = 1e3


class Fit:
    def __init__(self, candidate: Candidate, targets: Targets, moves: Array) -> None:
        self.candidate, self.targets = candidate, targets
        self.trial = candidate.trial(moves, targets.rows)
        self.converged, self._damping = False, 0.0
        self._strict = False  # a far row loses all its pull only once the fit cannot reach it
        unknowns = candidate.unknowns
        self._bounds = np.array([each.bounds for each in unknowns]).T
        self._slopes = np.zeros((0, len(unknowns)))  # of the data alone, for `deviations`
        self._gauges = gauges(candidate.configuration.robot, unknowns)
        self.fixed: Array = np.abs(self._gauges).sum(axis=1) > 0

    @property
    def error(self) -> float:
        """The mean distance, to compare fits by [m]."""
        targets = self.targets
        misses = self.trial.poses[:, :3] - targets.positions
        return max(capped_mean(misses, 2 * extent(targets.positions)), FINEST * targets.length)

    def on(self, targets: Targets) -> "Fit":
        """The same fit, to go on with other rows."""
        fit = Fit(self.candidate, targets, self.trial.moves)
        fit.fixed = self.fixed
        return fit

    def step(self, tolerance: float) -> None:
        """It has converged when a step gains less than this share of the cost."""
        count = len(self.trial.moves)
        residuals = Residuals(self.targets, self.trial.poses, count, self._strict)
        (same, *poses), nudge = self.candidate.nudged(self.trial)
        here = residuals.of(same)
        slopes = np.nan_to_num(np.array([residuals.of(each) - here for each in poses]).T / nudge)
        self._slopes = slopes * residuals.credence()[:, None]
        if nudge < _FINE_NUDGE:
            deviations = self._deviation_of(self._gauges, self._gauges[:0])
            self.fixed = self.fixed & (deviations > [_SEEN, *[DOUBTFUL] * (len(deviations) - 1)])
        prior = np.vstack([np.eye(count), _PINNED * self._gauges[self.fixed]])
        basis, triangle = np.linalg.qr(np.vstack([slopes, prior]))

        def stacked(trial: Trial) -> Array:
            return np.concatenate([residuals.penalised(trial.poses), prior @ trial.moves])

        first = stacked(self.trial)
        cost = best = float(first @ first)
        # A trial costs far less than the slopes, so these serve for as long as they gain.
        misses, gained = first, False
        for _ in range(12):
            trial = self._try(triangle, basis.T @ misses)
            found = stacked(trial) if trial else np.full(1, np.inf)
            gain = best - float(found @ found)
            if trial and gain > 0:
                self.trial, misses, best = trial, found, best - gain
                self._damping /= 1 if gained else 5
                gained = True
                if gain < 0.1 * max(cost - best, tolerance * cost):
                    break
            elif gained:
                break
            else:
                self._damping = max(5 * self._damping, 1.0)
        settled = cost - best < max(tolerance * cost, _NO_GAIN)
        self.converged = settled and (self._strict or not residuals.has_far_rows)
        self._strict = self._strict or settled

    def deviations(self) -> Array:
        """Each unknown's standard deviation, in spreads, from the data alone."""
        return self._deviation_of(np.eye(len(self.trial.moves)), self._gauges[self.fixed])

    def _deviation_of(self, combinations: Array, fixed: Array) -> Array:
        """With a ten times weaker prior, what stays uncertain is what the data leave open."""
        prior = [0.1 * np.eye(len(self.trial.moves)), _PINNED * fixed]
        _, sizes, directions = np.linalg.svd(np.vstack([self._slopes, *prior]), full_matrices=False)
        return np.asarray(np.linalg.norm(combinations @ directions.T / sizes, axis=1))

    def _try(self, triangle: Array, misses: Array) -> Trial | None:
        moves = self.trial.moves
        matrix = np.vstack([triangle, np.sqrt(self._damping) * np.eye(len(moves))])
        wanted = np.concatenate([-misses, 0 * moves])
        change = lsq_linear(matrix, wanted, tuple(self._bounds - moves), method="bvls").x
        try:
            return self.candidate.trial(np.clip(moves + change, *self._bounds), self.targets.rows)
        except TdcrError:  # no such robot can exist
            return None
