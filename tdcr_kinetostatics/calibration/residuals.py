"""What a fit makes small: each row's miss over the scatter of all, with outliers weighed down."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from .frames import turns_between
from .misses import FINEST, distinct, typical, weights


@dataclass(frozen=True, eq=False)
class Targets:
    """The measurements in some rows of a recording."""

    rows: Array  # their indices
    inputs: Array
    positions: Array
    quaternions: Array | None  # NaN where lost
    length: float  # of the robot

    @cached_property
    def distinct(self) -> Array:
        return distinct(self.inputs)


class Residuals:
    """Positions and orientations each have their own weights, which stay as set for `poses`."""

    def __init__(self, targets: Targets, poses: Array, unknowns: int, strict: bool) -> None:
        self._targets = targets
        self._trust = np.ones(len(poses))  # in each row's quaternion, to find the marker's turn
        floors, far = FINEST * np.array([targets.length, 1.0]), (targets.length, 1.0)
        self._scales, self._penalties, self._credences = [], [], []
        self.has_far_rows = False
        for kind, misses in enumerate(self._misses(poses)):
            distances = np.linalg.norm(misses, axis=1)
            weight = weights(distances, typical(distances[targets.distinct], floors[kind]), strict)
            self.has_far_rows |= bool(weight.min() < 0.9)
            if kind:
                self._trust, misses = weight * self._trust, self._misses(poses, weight)[1]
                weight = weight * np.isfinite(misses[:, 0])
            weighted = np.nan_to_num(misses) * weight[:, None]
            size = 3 * (weight**2 * np.isfinite(distances)).sum()
            noise = np.sqrt((weighted**2).sum() / max(size - unknowns, size / 4, 1))
            assumed = max(noise, floors[kind] / 100)
            self._scales.append(weight[:, None] / assumed)
            self._penalties.append(np.full(misses.size, 0 if kind else far[kind] / assumed))
            credence = assumed / max(noise, floors[kind]) * _independence(weighted)
            self._credences.append(np.full(misses.size, credence))

    def of(self, poses: Array) -> Array:
        """NaN in a row with no solution."""
        pairs = zip(self._misses(poses), self._scales, strict=True)
        return np.concatenate([(misses * scale).ravel() for misses, scale in pairs])

    def penalised(self, poses: Array) -> Array:
        """A row with no solution counts as far off, which turns the search back."""
        residuals = self.of(poses)
        return np.where(np.isnan(residuals), np.concatenate(self._penalties), residuals)

    def credence(self) -> Array:
        """The factor on each residual that makes it a fair measure of uncertainty."""
        return np.concatenate(self._credences)

    def _misses(self, poses: Array, trust: Array | None = None) -> list[Array]:
        targets, trust = self._targets, self._trust if trust is None else trust
        misses = [poses[:, :3] - targets.positions]
        if targets.quaternions is not None:
            misses.append(turns_between(poses[:, 3:], targets.quaternions, trust))
        return misses


def _independence(misses: Array) -> float:
    """A row that misses like its neighbours, with correlation r, counts as (1 - r) / (1 + r)."""
    correlation = (misses[1:] * misses[:-1]).sum() / ((misses**2).sum() or 1.0)
    correlation = min(max(correlation, 0.0), 1 - 2 / len(misses))
    return float(np.sqrt((1 - correlation) / (1 + correlation)))
