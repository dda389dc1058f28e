"""Integrals along one segment, to rounding error, whatever its profiles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...arrays import Array
from ...robot.backbone import Section
from ...robot.description import Robot, Segment

_SAMPLES = chebyshev.chebpts1(17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_SAMPLES, 16)).T
_TAME_DECAY = 6.0 ** -np.arange(17.0)
_MAX_PANELS = 5000  # reached only when rounding noise in a profile keeps its series from decaying
_WIDEST_TURN = 2.5  # of a tendon about the backbone, in one panel [rad]
_NODES, _WEIGHTS = legendre.leggauss(10)


@dataclass(frozen=True)
class Rule:
    """A Gauss-Legendre rule: each array but `edges` has a row for each cell."""

    edges: Array
    share: Array  # the part of the segment's bend that lies before each node
    weight: Array
    weight_over_axial_stiffness: Array


def subdivide(edges: Array, counts: Array) -> Array:
    """Cut each interval into its count of equal parts."""
    index = np.concatenate([[0], np.cumsum(counts)])
    return np.asarray(np.interp(np.arange(index[-1] + 1), index, edges))


class SegmentIntegrals:
    """Cuts a segment into panels on which every integrand is smooth and varies little."""

    def __init__(self, robot: Robot, segment: Segment) -> None:
        self.robot = robot
        self.segment = segment
        self.edges = self._find_panels()
        # Never quite zero, so that a segment with no pitch still has shares of its bend.
        self.bend_per_newton = self.total(self.curvature_per_newton) or 1e-300

    def section(self, s: Array) -> Section:
        return self.robot.section(self.segment, s)

    def curvature_per_newton(self, s: Array) -> Array:
        """W / 2EI."""
        return self.radius(s) / self.section(s).bending_stiffness

    def radius(self, s: Array) -> Array:
        return self.robot.routing_radius(self.segment, s)

    def strain_per_newton(self, s: Array) -> Array:
        """1 / EA."""
        return 1 / self.section(s).axial_stiffness

    def mass_per_length(self, s: Array) -> Array:
        return self.section(s).mass_per_length

    def nodes(self) -> tuple[Array, Array]:
        """Arc lengths and weights, for an integral over the whole segment."""
        half = np.diff(self.edges)[:, None] / 2
        return (self.edges[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()

    def total(self, integrand: Callable[[Array], Array]) -> float:
        return float(self._between(integrand, self.edges[:-1], self.edges[1:]).sum())

    def up_to(self, integrand: Callable[[Array], Array], s: Array) -> Array:
        """The integral from the segment's start to each `s`."""
        before = np.cumsum(self._between(integrand, self.edges[:-1], self.edges[1:]))
        panel = np.searchsorted(self.edges[1:-1], s, side="right")
        return np.append(0.0, before)[panel] + self._between(integrand, self.edges[panel], s)

    def share(self, s: Array) -> Array:
        """The part of the segment's bend that lies before `s`, from 0 to 1."""
        return self.up_to(self.curvature_per_newton, s) / self.bend_per_newton

    def tip_rule(self, largest_bend: float) -> Rule:
        """Few, wide cells, for integrals over the whole segment."""
        return self._rule(self.edges, 10, largest_bend / 4.0)

    def shape_rule(self, largest_bend: float, stops: Array) -> Rule:
        """Many, narrow cells, with an edge at each of `stops`."""
        quarters = subdivide(self.edges, np.full(len(self.edges) - 1, 4))
        return self._rule(np.union1d(quarters, stops), 5, largest_bend)

    def _rule(self, edges: Array, order: int, cells_per_share: float) -> Rule:
        counts = np.maximum(np.ceil(np.diff(self.share(edges)) * cells_per_share), 1)
        edges = subdivide(edges, counts.astype(int))
        nodes, weights = legendre.leggauss(order)
        half = np.diff(edges)[:, None] / 2
        s = edges[:-1, None] + half * (nodes + 1)
        weight = half * weights
        return Rule(edges, self.share(s), weight, weight * self.strain_per_newton(s))

    @staticmethod
    def _between(integrand: Callable[[Array], Array], low: Array, high: Array) -> Array:
        half = (high - low) / 2
        return integrand(low[..., None] + half[..., None] * (_NODES + 1)) @ _WEIGHTS * half

    def _find_panels(self) -> Array:
        edges = self.robot.smooth_edges(self.segment)
        turns = self.robot.winding(self.segment, edges)
        edges = subdivide(edges, np.maximum(np.ceil(turns / _WIDEST_TURN), 1).astype(int))
        while len(edges) < _MAX_PANELS:
            half = np.diff(edges)[:, None] / 2
            s = edges[:-1, None] + half * (_SAMPLES + 1)
            section = self.section(s)
            flexibility = 1 / section.bending_stiffness
            values = np.stack(
                [
                    flexibility,
                    flexibility * self.radius(s),
                    1 / section.axial_stiffness,
                    1 / np.maximum(section.bending_stiffness_x, section.bending_stiffness_y),
                ]
            )
            series = np.abs(values @ _TO_SERIES) * half
            means = series[..., :1]
            allowed = np.maximum(means * _TAME_DECAY, 1e-13 * means.sum(axis=1, keepdims=True))
            rough = (series > allowed).any(axis=(0, 2)) & (half[:, 0] > 1e-14 * self.robot.length)
            if not rough.any():
                break
            edges = subdivide(edges, 1 + rough)
        return edges
