"""Levenberg and Marquardt's method for one candidate, a step at a time.

A weak prior holds each number near its value in the file. The rows are weighed anew at each step,
by their own scatter, so the prior settles what the data leave open and biases nothing else.
"""

import copy
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import Array
from ..errors import TdcrError
from ..robot.description import Robot
from ..rotations import rotate
from .candidate import Candidate, Trial
from .gauge_freedom import gauge_freedoms
from .residuals import Observations, Residuals, Weighting
from .robust import FINEST, capped_mean, extent, huber, redescending

DOUBTFUL = 0.5  # a standard deviation, in sigmas, that says little more than the file did
STEEP = 0.2  # a lesser tilt is more likely the robot's, and a greater one the tracker's [rad]
_LEVEL = 0.02  # a frame that tilts gravity by less is the same frame for it [rad]
_NO_GAIN = 0.1  # of the cost, where a move of one standard deviation is worth 1
_SEEN = 0.1  # the free turn is let go only once the data hold it to this, in sigmas
_FINE_PERTURBATION = 1e-5  # a coarser one's Jacobian is wrong enough to seem to hold a freedom
_STALE = 0.05  # a Jacobian is kept until its trials' expected gains sum to this share of the cost
_PINNED = 1e3  # the weight of a fixed gauge freedom
_MOST_TRIALS = 12  # in one step


class Fit:
    def __init__(self, candidate: Candidate, observations: Observations, deltas: Array) -> None:
        self.candidate, self.observations = candidate, observations
        self.trial = candidate.trial(deltas, observations.rows)
        self.converged, self._damping = False, 0.0
        # At first a far row may just be one that the robot does not yet fit.
        self._weighting: Weighting = huber
        unknowns = candidate.unknowns
        self._bounds = np.array([each.bounds for each in unknowns]).T
        self._pins = np.zeros(len(unknowns), bool)
        self._jacobian, self._staleness = np.zeros((0, len(unknowns))), math.inf
        self._information = self._jacobian  # its square root, of the data alone
        self._freedoms = gauge_freedoms(candidate.configuration.robot, unknowns)
        self.fixed_freedoms: Array = np.abs(self._freedoms).sum(axis=1) > 0

    @property
    def robot(self) -> Robot:
        return self.trial.plant.robot

    @property
    def frame(self) -> Array:
        """The base frame's pose in the tracker's."""
        return self.candidate.frame(self.trial.deltas)

    @property
    def error(self) -> float:
        """The mean distance, to compare fits by [m]."""
        measured, length = self.observations.positions, self.observations.length
        errors = self.trial.poses[:, :3] - measured
        return max(capped_mean(errors, 2 * extent(measured)), FINEST * length)

    def tilts_gravity(self, least: float = _LEVEL) -> bool:
        """Whether it matters in which frame the file gives gravity, and the recording its loads."""
        loads = self.candidate.dead_loads
        moves = np.linalg.norm(rotate(self.frame[3:], loads) - loads, axis=1)
        return bool((moves > 2 * math.sin(least / 2)).any())

    def continued(self, candidate: Candidate, observations: Observations, deltas: Array) -> "Fit":
        """A fit that goes on from this one, with more rows or more unknowns."""
        fit = Fit(candidate, observations, deltas)
        fit.fixed_freedoms = self.fixed_freedoms
        return fit

    def step(self, tolerance: float) -> None:
        """It has converged when a step gains less than this share of the cost."""
        residuals = self._residuals()
        if self._staleness > _STALE:
            self._jacobian = self._differentiate(residuals, range(len(self.trial.deltas)))
            self._staleness = 0.0
        self._information = self._jacobian * residuals.covariance_scales[:, None]
        if self.trial.prediction.perturbation < _FINE_PERTURBATION:
            self._free_what_the_data_hold()
        settled = not self._descend(residuals, self._jacobian, tolerance)
        self.converged = settled and (self._weighting is redescending or not residuals.has_far_rows)
        if settled:
            self._weighting = redescending

    def first_step_after(self, previous: "Fit", added: range, tolerance: float) -> None:
        """From where a fit of the same rows ended. Only the `added` unknowns are differentiated;
        for the others, its Jacobian is near enough to begin with."""
        residuals = self._residuals()
        before, after = np.hsplit(previous._jacobian, [added.start])
        jacobian = np.hstack([before, self._differentiate(residuals, added), after])
        self._descend(residuals, jacobian, tolerance)

    def pin(self, index: int) -> None:
        """Later steps leave this unknown where it is."""
        self._bounds[:, index] = self.trial.deltas[index] + np.array([-1e-12, 1e-12])
        self._pins[index] = True

    def with_file_values(self, indices: list[int]) -> "Fit":
        """A copy in which these unknowns are pinned at the file's values."""
        fit, deltas = copy.copy(self), self.trial.deltas.copy()
        deltas[indices] = [self.candidate.unknowns[index].file_delta for index in indices]
        fit.trial = self.candidate.trial(deltas, self.observations.rows)
        fit._bounds, fit._pins = self._bounds.copy(), self._pins.copy()
        fit._staleness, fit._damping = math.inf, 0.0
        for index in indices:
            fit.pin(index)
        return fit

    def deviations(self, *, given_pins: bool = False) -> Array:
        """Each unknown's standard deviation, in sigmas, from the data alone; or from the data and
        the pinned unknowns."""
        unknowns = np.eye(len(self.trial.deltas))
        known = [self._freedoms[self.fixed_freedoms], unknowns[self._pins & given_pins]]
        return self._deviation_of(unknowns, np.vstack(known))

    def _residuals(self) -> Residuals:
        trial = self.trial
        return Residuals(self.observations, trial.poses, len(trial.deltas), self._weighting)

    def _differentiate(self, residuals: Residuals, indices: Sequence[int]) -> Array:
        """The Jacobian of the errors, for these unknowns."""
        errors = np.array([*map(residuals.errors, self.candidate.perturbed(self.trial, indices))])
        return np.nan_to_num((errors[1:] - errors[0]).T / self.trial.prediction.perturbation)

    def _descend(self, residuals: Residuals, jacobian: Array, tolerance: float) -> bool:
        """Whether it gained more than the tolerance. A trial costs far less than a Jacobian, so
        trials go on for as long as they gain."""
        fixed = _PINNED * self._freedoms[self.fixed_freedoms]
        prior = np.vstack([np.eye(len(self.trial.deltas)), fixed])
        basis, triangle = np.linalg.qr(np.vstack([jacobian * residuals.scales[:, None], prior]))

        def stacked(trial: Trial) -> Array:
            return np.append(residuals.of(residuals.errors(trial.poses)), prior @ trial.deltas)

        current = stacked(self.trial)
        cost, gained = float(current @ current), 0.0
        for _ in range(_MOST_TRIALS):
            projected = basis.T @ current
            change = self._damped_step(triangle, projected)
            expected = projected @ projected - np.sum((projected + triangle @ change) ** 2)
            if expected <= 0.1 * tolerance * cost:
                break
            self._staleness += expected / cost
            trial = self._try(change)
            found = stacked(trial) if trial else np.full(1, np.inf)
            gain = float(current @ current - found @ found)
            if trial and gain > 0:
                self._damping /= 1 if gained else 5
                self.trial, current, gained = trial, found, gained + gain
                if gain < 0.1 * max(gained, tolerance * cost):
                    break
            elif gained:
                break
            else:
                self._damping = max(5 * self._damping, 1.0)
        return gained >= max(tolerance * cost, _NO_GAIN)

    def _free_what_the_data_hold(self) -> None:
        deviations = self._deviation_of(self._freedoms, self._freedoms[:0])
        limits = [_SEEN, *[DOUBTFUL] * (len(deviations) - 1)]
        self.fixed_freedoms = self.fixed_freedoms & (deviations > limits)

    def _deviation_of(self, combinations: Array, fixed: Array) -> Array:
        """With a ten times weaker prior, what stays uncertain is what the data leave open."""
        rows = [self._information, 0.1 * np.eye(len(self.trial.deltas)), _PINNED * fixed]
        _, sizes, directions = np.linalg.svd(np.vstack(rows), full_matrices=False)
        return np.asarray(np.linalg.norm(combinations @ directions.T / sizes, axis=1))

    def _damped_step(self, triangle: Array, residuals: Array) -> Array:
        deltas = self.trial.deltas
        matrix = np.vstack([triangle, np.sqrt(self._damping) * np.eye(len(deltas))])
        wanted = np.concatenate([-residuals, 0 * deltas])
        return np.asarray(lsq_linear(matrix, wanted, tuple(self._bounds - deltas), method="bvls").x)

    def _try(self, change: Array) -> Trial | None:
        """None if that leads to a robot that cannot exist."""
        deltas = np.clip(self.trial.deltas + change * ~self._pins, *self._bounds)
        try:
            return self.candidate.trial(deltas, self.observations.rows)
        except TdcrError:
            return None
