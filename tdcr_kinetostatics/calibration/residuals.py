"""What a fit makes small: each row's error over the scatter of all, with outliers weighed down."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..mechanics import RowLoads
from ..recordings.measurements import conditions
from .frames import rotation_errors
from .robust import FINEST, distinct, robust_scale

Weighting = Callable[[Array, float], Array]  # from the rows' distances, and their median


@dataclass(frozen=True, eq=False)
class Observations:
    """The measurements in some rows of a recording."""

    rows: Array  # their indices
    inputs: Array
    positions: Array
    length: float  # of the robot
    quaternions: Array | None = None  # NaN where lost
    loads: RowLoads | None = None

    @cached_property
    def distinct(self) -> Array:
        return distinct(conditions(self.inputs, self.loads))


class Residuals:
    """Positions and orientations each have their own weights, which stay as set for `poses`."""

    def __init__(
        self, observations: Observations, poses: Array, unknowns: int, weighting: Weighting
    ) -> None:
        self._observations = observations
        self._mounting_weights = np.ones(len(poses))  # of each row, to find the marker's turn
        self.has_far_rows = False
        length, scales, penalties, discounts = observations.length, [], [], []
        for is_rotation, errors in enumerate(self._by_kind(poses)):
            distances = np.linalg.norm(errors, axis=1)
            floor = FINEST * (1.0 if is_rotation else length)
            weights = weighting(distances, robust_scale(distances[observations.distinct], floor))
            self.has_far_rows |= bool(weights.min() < 0.9)
            if is_rotation:
                self._mounting_weights = weights
                errors = self._by_kind(poses)[1]
                weights = weights * np.isfinite(errors[:, 0])
            weighted = np.nan_to_num(errors) * weights[:, None]
            size = 3 * (weights**2 * np.isfinite(distances)).sum()
            noise = np.sqrt((weighted**2).sum() / max(size - unknowns, size / 4, 1))
            assumed = max(noise, floor / 100)
            scales.append(np.repeat(weights / assumed, 3))
            penalties.append(0.0 if is_rotation else length / assumed)
            discounts.append(assumed / max(noise, floor) * _independence(weighted))
        self.scales = np.concatenate(scales)  # from errors to residuals
        # Likewise, but to a fair measure of uncertainty.
        self.covariance_scales = self.scales * np.repeat(discounts, 3 * len(poses))
        self._penalties = np.repeat(penalties, 3 * len(poses))

    def errors(self, poses: Array) -> Array:
        """Every position's [m], and then any orientations' [rad]; NaN where one is unknown."""
        return np.concatenate(self._by_kind(poses), axis=None)

    def of(self, errors: Array) -> Array:
        """A row with no solution counts as far off, which turns the search back."""
        return np.where(np.isnan(errors), self._penalties, errors * self.scales)

    def _by_kind(self, poses: Array) -> list[Array]:
        errors = [poses[:, :3] - self._observations.positions]
        if (measured := self._observations.quaternions) is not None:
            errors.append(rotation_errors(poses[:, 3:], measured, self._mounting_weights))
        return errors


def _independence(errors: Array) -> float:
    """A row whose error has correlation r with its neighbours' counts as (1 - r) / (1 + r)."""
    correlation = (errors[1:] * errors[:-1]).sum() / ((errors**2).sum() or 1.0)
    correlation = min(max(correlation, 0.0), 1 - 2 / len(errors))
    return float(np.sqrt((1 - correlation) / (1 + correlation)))
