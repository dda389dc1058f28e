"""Where the model holds: sum(F) < EA(s), and stretch - (W/2) curvature > 0, at every s."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...errors import LimitError, TdcrError, listing
from ...robot.description import Robot
from .integrals import SegmentIntegrals, subdivide

UNITS_ADVICE = "Tensions are in newtons: check the units (grams, raw counts?) and the sensor gain."
_BLOCK = 200_000  # array elements, to stay in cache


@dataclass(frozen=True)
class WeakSpots:
    """The places in a segment where the margin can be least, with what eats into it there."""

    s: Array
    per_newton: Array  # 1 / EA
    per_radian: Array  # (W/2) curvature for each radian of the segment's bend

    @classmethod
    def of(cls, integrals: SegmentIntegrals) -> "WeakSpots":
        panels = len(integrals.edges) - 1
        s = subdivide(integrals.edges, np.full(panels, min(max(4096 // panels, 8), 512)))
        radius = integrals.robot.widest_radius(integrals.segment, s)
        axial = integrals.strain_per_newton(s)
        bending = radius * integrals.curvature_per_newton(s) / integrals.bend_per_newton
        order = np.lexsort((-bending, -axial))
        unbeaten = np.diff(np.maximum.accumulate(bending[order]), prepend=-1.0) > 0
        keep = order[unbeaten]
        return cls(s[keep], axial[keep], bending[keep])

    @property
    def largest_bend(self) -> float:
        """No valid input bends the segment further [rad]."""
        worst = float(self.per_radian.max())
        return 1 / worst if worst else 0.0

    def used(self, total: Array, bend: Array) -> Array:
        return total[..., None] * self.per_newton + bend[..., None] * self.per_radian


class Limits:
    """The margin is the least of stretch - (W/2) curvature: 1 at rest, and 0 at the limit."""

    def __init__(
        self, robot: Robot, integrals: list[SegmentIntegrals], resultants: Array, utmost: Array
    ) -> None:
        """`resultants` judge validity; `utmost`, which may overstate a bend, set the ranges."""
        self._robot = robot
        self._resultants, self._utmost = resultants, utmost
        self.spots = [WeakSpots.of(each) for each in integrals]

    def margins(self, tensions: Array) -> Array:
        """(m, n) tensions to (m, segments) margins."""
        margins = np.empty((len(tensions), len(self.spots)))
        with np.errstate(over="ignore", invalid="ignore"):
            for index, spots in enumerate(self.spots):
                rows = max(_BLOCK // len(spots.s), 1)
                for start in range(0, len(tensions), rows):
                    a, b, total = self._resultants[index] @ tensions[start : start + rows].T
                    used = spots.used(total, np.hypot(a, b))
                    margins[start : start + rows, index] = 1 - used.max(axis=1)
        return margins

    def gradients(self, tensions: Array) -> Array:
        """(segments, n): how each segment's margin changes with one vector of tensions."""
        rows = []
        for spots, resultant in zip(self.spots, self._resultants, strict=True):
            a, b, total = resultant @ tensions
            bend = np.hypot(a, b)
            worst = spots.used(total, bend).argmax()
            bend_gradient = (a * resultant[0] + b * resultant[1]) / max(bend, 1e-300)
            rows.append(
                spots.per_newton[worst] * resultant[2] + spots.per_radian[worst] * bend_gradient
            )
        return -np.array(rows)

    def valid(self, tensions: Array) -> Array:
        """Which rows of (m, n) tensions can be solved."""
        return np.asarray((tensions >= 0).all(axis=1) & (self.margins(tensions) > 0).all(axis=1))

    def refusal(self, tensions: Array) -> TdcrError:
        """Say why one vector of tensions is not valid."""
        for name, tension in zip(self._robot.tendon_names, tensions, strict=True):
            if not np.isfinite(tension):
                return TdcrError(
                    f"Tendon '{name}' has the tension {tension}, but it must be a finite number. "
                    "Check its sensor."
                )
            if tension < 0:
                return TdcrError(
                    f"Tendon '{name}' has the tension {tension:g} N, but a tendon cannot push. "
                    "Check the sign, and give 0 for a slack tendon."
                )
        index = int(self.margins(tensions[None])[0].argmin())
        segment, spots = self._robot.segments[index], self.spots[index]
        scale = tensions.max()
        a, b, total = self._resultants[index] @ (tensions / scale)
        used = spots.used(total, np.hypot(a, b))
        pulls = [
            f"{self._robot.tendon_names[i]} = {tensions[i]:g} N"
            for i in sorted(segment.tendons, key=lambda i: -tensions[i])
        ]
        if total * spots.per_newton.max() >= 1 / scale:
            rule = (
                f"their sum must stay below its axial stiffness, {1 / spots.per_newton.max():.4g} N"
            )
        else:
            rule = (
                "the radius of its bend must stay above the tendons' pitch radius, "
                f"which fails at s = {spots.s[used.argmax()]:.4g} m"
            )
        return LimitError(
            f"Segment '{segment.name}' is past the model's limit under {listing(pulls, 3)}: "
            f"{rule}. In these proportions the limit is a total of {total / used.max():.4g} N. "
            f"{UNITS_ADVICE}"
        )

    @cached_property
    def solo_tensions(self) -> Array:
        """The tension at which each tendon reaches the limit when it pulls alone [N]."""
        used = [
            spots.used(total, np.hypot(a, b)).max(axis=1)
            for spots, (a, b, total) in zip(self.spots, self._utmost, strict=True)
        ]
        return np.asarray(1 / np.max(used, axis=0))

    @cached_property
    def natural_tensions(self) -> Array:
        """What each tendon needs to bend a segment by a radian, or to reach the limit [N].
        One on the axis bends nothing, and gets as much as the others."""
        bends = np.hypot(self._utmost[:, 0], self._utmost[:, 1]).max(axis=0) + 1e-300
        natural, on_axis = np.minimum(1 / bends, self.solo_tensions), bends < 1e-200
        return np.where(on_axis, natural[~on_axis].max(), natural)

    @cached_property
    def typical_tension(self) -> float:
        return float(np.median(self.natural_tensions))

    @cached_property
    def max_tensions(self) -> Array:
        """Each tendon's `max_tension`, or infinity."""
        return np.array([tendon.max_tension or np.inf for tendon in self._robot.tendons])

    @cached_property
    def working_tensions(self) -> Array:
        """A range for sweeps: `max_tension`, or else a pull that curls the robot."""
        return np.where(np.isfinite(self.max_tensions), self.max_tensions, self._curling)

    @cached_property
    def gentle_tensions(self) -> Array:
        """A range for the demo and the sliders. `max_tension` may be a cable's rating."""
        return np.asarray(np.minimum(self.max_tensions, self._curling))

    @cached_property
    def _curling(self) -> Array:
        parts = sum(not segment.rigid for segment in self._robot.segments)
        curling = self.within_limits(np.pi / parts * self.natural_tensions, 0.7)
        return np.array([float(f"{tension:.2g}") for tension in curling])

    def within_limits(self, upper: Array, share: float) -> Array:
        """Shrink `upper` until no tensions below it use more than this share of the margin."""
        around = np.linspace(0, 2 * np.pi, 90, endpoint=False)[:, None]
        worst = 0.0
        for spots, (a, b, total) in zip(self.spots, self._utmost, strict=True):
            bend = (np.maximum(np.cos(around) * a + np.sin(around) * b, 0) @ upper).max()
            worst = max(worst, spots.used(total @ upper, 1.001 * bend).max())
        return upper * min(1.0, share / worst)
