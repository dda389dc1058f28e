"""Quantities that vary along the robot, as functions of the fraction s/L."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from ..arrays import Array


@dataclass(frozen=True)
class Polynomial:
    """c0 + c1 (s/L) + ...; one coefficient makes a constant."""

    coefficients: tuple[float, ...]

    @property
    def kinks(self) -> tuple[float, ...]:
        return ()

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __call__(self, fraction: Array) -> Array:
        return np.asarray(polynomial.polyval(fraction, self.coefficients))

    def slope(self, fraction: Array) -> Array:
        return np.asarray(polynomial.polyval(fraction, polynomial.polyder(self.coefficients)))

    def scaled(self, factor: float) -> "Polynomial":
        return Polynomial(tuple(factor * each for each in self.coefficients))


@dataclass(frozen=True)
class PiecewiseLinear:
    """Straight lines between `values` at the fractions `at`."""

    at: tuple[float, ...]
    values: tuple[float, ...]

    @property
    def kinks(self) -> tuple[float, ...]:
        return self.at

    @property
    def degree(self) -> int:
        return 1

    def __call__(self, fraction: Array) -> Array:
        return np.asarray(np.interp(fraction, self.at, self.values))

    def slope(self, fraction: Array) -> Array:
        slopes = np.concatenate([[0.0], np.diff(self.values) / np.diff(self.at), [0.0]])
        return np.asarray(slopes[np.searchsorted(self.at, fraction, side="right")])

    def scaled(self, factor: float) -> "PiecewiseLinear":
        return PiecewiseLinear(self.at, tuple(factor * each for each in self.values))


Profile = Polynomial | PiecewiseLinear
ZERO = Polynomial((0.0,))


def smooth_pieces(profiles: list[Profile], start: float, end: float) -> list[float]:
    """The edges of the pieces of [start, end] in which none of the profiles has a kink."""
    inside = {k for profile in profiles for k in profile.kinks if start + 1e-14 < k < end - 1e-14}
    return [start, *sorted(inside), end]


def turning_points(profile: Profile, start: float, end: float, minus: Profile = ZERO) -> Array:
    """Fractions in [start, end] among which `profile - minus` has its least and greatest value."""
    edges = smooth_pieces([profile, minus], start, end)
    points = list(edges)
    degree = max(profile.degree, minus.degree)
    if degree > 1:
        nodes = chebyshev.chebpts1(degree + 1)
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree))
        for low, high in pairwise(edges):
            middle, half = (high + low) / 2, (high - low) / 2
            series = to_series @ (profile(middle + half * nodes) - minus(middle + half * nodes))
            series = chebyshev.chebtrim(series, 1e-14 * np.abs(series).max())
            roots = chebyshev.chebroots(chebyshev.chebder(series)).real
            points.extend(middle + half * np.clip(roots, -1.0, 1.0))
    return np.array(points)
