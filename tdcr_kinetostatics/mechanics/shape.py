"""A solved backbone."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array


class Shape(ABC):
    """The backbone at N points, base to tip, in the base frame. Made by a solver or a tracker.

    The properties are public. The methods serve the package's own nodes, and may change.
    """

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Shape({len(self.s)} points, tip at {np.round(self.tip[:3], 6).tolist()})"

    @property
    @abstractmethod
    def _points(self) -> Array:
        """(POINT_ROWS, N)."""

    @property
    @abstractmethod
    def s(self) -> Array:
        """(N,) arc length at rest [m]."""

    @property
    def poses(self) -> Array:
        """(N, 7) positions and orientations side by side."""
        return self._points[:7].T

    @property
    def positions(self) -> Array:
        """(N, 3) centreline [m]."""
        return self._points[:3].T

    @property
    def orientations(self) -> Array:
        """(N, 4) material frames as x, y, z, w, with z tangent. The sign never flips."""
        return self._points[3:7].T

    @property
    def axial_strain(self) -> Array:
        """(N,) stretch - 1: negative in compression."""
        return self._points[7]

    @property
    def curvature(self) -> Array:
        """(N,) size of the bending strain [rad/m of length at rest]."""
        return self._points[8]

    @property
    def twist(self) -> Array:
        """(N,) torsional strain [rad/m]: zero without a load."""
        return self._points[9]

    @property
    @abstractmethod
    def segment_ends(self) -> Array:
        """(segments, 7) pose at the end of each segment."""

    @property
    @abstractmethod
    def tip(self) -> Array:
        """(7,) as `Solver.tip` gives it."""

    @property
    @abstractmethod
    def tendon_displacements(self) -> Array:
        """(n,) length pulled in since the pretensioned state [m]. A slack tendon's is the one at
        which it would just be taut."""

    @property
    @abstractmethod
    def tensions(self) -> Array:
        """(n,) [N]."""

    @property
    @abstractmethod
    def margin(self) -> float:
        """How far it is from the model's limits: 1 at rest, and 0 at the limit."""

    @property
    @abstractmethod
    def jacobian(self) -> Array:
        """(6, n) tip linear, then angular velocity in the base frame, for the input that made this
        shape: per newton, or per metre pulled in."""

    def tensions_along(self) -> Array:
        """(N, n): each tendon's tension at each point, where it runs there [N]."""
        return np.tile(self.tensions, (len(self.s), 1))

    def loose_tendons(self) -> Array:
        """(n,): whether each one is slack."""
        return self.tensions <= 0

    @abstractmethod
    def jacobian_per_newton(self) -> Array: ...

    @abstractmethod
    def jacobian_per_metre(self) -> Array: ...

    @abstractmethod
    def needs_held_motors(self) -> bool:
        """Whether it would buckle if its tensions were held instead."""

    @abstractmethod
    def resampled(self, points: ArrayLike) -> "Shape":
        """The same solution at other points."""
