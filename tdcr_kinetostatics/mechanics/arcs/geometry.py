"""From displacements to the bend of each circular arc, and back. Both ways are linear.

An arc that bends by the vector theta takes up r . theta of a tendon whose mean offset in it is r.
From base to tip, each arc's bend is fitted to the tendons that end with it, together with a pull c
that they have in common, where that can be told from a bend. With `common_pull: length` the arc
shortens by c, and so takes up that much more of every tendon in it.
"""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing
from ...robot.description import Robot, Segment
from ..closed_form.integrals import SegmentIntegrals

_IN_LINE = 0.1  # tendons within about six degrees of one line can bend an arc only along it
_RADIANS_PER_STRAIN = 10.0  # to the inverse, a tenth of an arc's length costs as much as a radian


@dataclass(frozen=True, eq=False)
class Arc:
    """Its coordinates are its bend along each of its ways [rad], then any shortening [m]."""

    segments: list[Segment]
    own: Array  # the tendons that end with it
    radius: float  # of its outermost tendon [m]
    offsets: Array  # (n, 2): each tendon's mean place in it, or zero [m]
    ways: Array  # (1 or 2, 2): the directions in which its own tendons can bend it
    has_common_pull: bool
    is_extensible: bool
    shares_joints: bool

    @property
    def length(self) -> float:
        return sum(segment.length for segment in self.segments)

    @property
    def can_pull_all(self) -> bool:
        """Whether a command may add a common pull."""
        return self.has_common_pull and not self.shares_joints

    @property
    def label(self) -> str:
        names = [segment.name for segment in self.segments]
        return f"segment '{names[0]}'" if len(names) == 1 else f"the arc of {listing(names)}"

    @property
    def levers(self) -> Array:
        """(its own tendons, ways) [m]."""
        return np.asarray(self.offsets[self.own] @ self.ways.T)

    @property
    def taken_up(self) -> Array:
        """(n, coordinates): of each tendon, for a unit of each."""
        members = np.isin(np.arange(len(self.offsets)), self.segments[0].tendons)
        return np.column_stack([self.offsets @ self.ways.T, *[members] * self.is_extensible])

    @property
    def newtons_per_unit(self) -> list[float]:
        """The stand-in's tension, for each coordinate."""
        per_radian = 1 / (self.radius * self.length)
        per_metre = per_radian * _RADIANS_PER_STRAIN / self.length
        return [per_radian] * len(self.ways) + [per_metre] * self.is_extensible


def arcs_of(robot: Robot) -> list[Arc]:
    flexible = [segment for segment in robot.segments if segment.tendons and not segment.rigid]
    groups = [list(group) for _, group in groupby(flexible, lambda segment: segment.tendons)]
    arcs = []
    for place, group in enumerate(groups):
        later = {tendon for each in groups[place + 1 :] for tendon in each[0].tendons}
        own = np.array([tendon for tendon in group[0].tendons if tendon not in later], int)
        total, radius = np.zeros(len(robot.tendons), complex), 0.0
        for segment in group:
            s, weights = SegmentIntegrals(robot, replace(segment, rigid=True)).nodes()
            members = list(segment.tendons)
            total[members] += (weights @ robot.tendon_paths(segment, s)[0])[members]
            radius = max(radius, float(robot.widest_radius(segment, s).max()))
        offsets = total.view(float).reshape(-1, 2) / sum(segment.length for segment in group)
        if np.abs(offsets[own]).max(initial=0) > 1e-6 * radius:
            columns, sizes, ways = np.linalg.svd(offsets[own], full_matrices=False)
            kept, even = sizes > _IN_LINE * sizes[0], np.full(len(own), len(own) ** -0.5)
            distinct = bool(
                np.linalg.norm(even - columns[:, kept] @ (even @ columns[:, kept])) > _IN_LINE
            )
            extensible = distinct and robot.common_pull == "length"
            shares = bool(robot.joints.is_shared[own].any())
            arcs.append(Arc(group, own, radius, offsets, ways[kept], distinct, extensible, shares))
    if not arcs:
        raise TdcrError(
            "With 'model: arcs' nothing bends, as no tendon is off the axis on average."
        )
    return arcs


def fitted_bend(levers: Array, *, with_common_pull: bool) -> Array:
    """(ways, tendons): the least-squares bend, for each metre of a taut tendon."""
    return np.asarray(np.linalg.pinv(levers - with_common_pull * levers.mean(axis=0), 1e-10))


class Geometry:
    def __init__(self, arcs: list[Arc]) -> None:
        self.arcs, count = arcs, len(arcs[0].offsets)
        self.taken_up = np.hstack([arc.taken_up for arc in arcs])  # (n, coordinates)
        self.newtons_per_unit = np.concatenate([arc.newtons_per_unit for arc in arcs])
        self.per_metre = np.zeros((0, count))  # (coordinates, n), with every tendon taut
        self.common_pulls = np.zeros((len(arcs), count))  # for each metre pulled in
        for arc, common in zip(arcs, self.common_pulls, strict=True):
            left = np.eye(count) - self.taken_up[:, : len(self.per_metre)] @ self.per_metre
            bend = fitted_bend(arc.levers, with_common_pull=arc.has_common_pull) @ left[arc.own]
            common[:] = arc.has_common_pull * (left[arc.own] - arc.levers @ bend).mean(axis=0)
            self.per_metre = np.vstack([self.per_metre, bend, *[common] * arc.is_extensible])

    def coordinates(self, pulled_in: Array) -> Array:
        """For (n,) or (m, n) displacements."""
        return np.asarray(pulled_in @ self.per_metre.T)

    def by_arc(self, rows: Array) -> list[Array]:
        """Split what has a row for each coordinate."""
        return np.split(rows, np.cumsum([len(arc.newtons_per_unit) for arc in self.arcs])[:-1])

    def rates(self, pulled_in: Array) -> Array:
        """(coordinates, n): how they change with one vector of displacements."""
        return self.per_metre

    def slack(self, pulled_in: Array) -> Array:
        """(n,): how much more each tendon can be pulled in before it is taut [m]."""
        return np.zeros(len(pulled_in))

    def tensions(self, pulled_in: Array) -> Array:
        """The stand-in's, for (n,) or (m, n) displacements."""
        signed = self.coordinates(pulled_in) * self.newtons_per_unit
        return np.maximum(np.stack([signed, -signed], axis=-1), 0).reshape(
            *signed.shape[:-1], 2 * len(self.per_metre)
        )

    @property
    def sliding(self) -> list[Array]:
        """The groups of tendons whose common pull moves nothing."""
        return [arc.own for arc in self.arcs if arc.can_pull_all and not arc.is_extensible]

    def command_bounds(self, travel: Array) -> list[tuple[Array, float]]:
        """Each (row, floor) asks for row @ d >= floor, of displacements `taken_up @ coordinates`
        that are to give those coordinates back. The motors' travel is asked for elsewhere."""
        return []

    def within_travel(self, pulled_in: Array, travel: Array) -> Array:
        """With the least common pull for each arc that keeps its motors in; else cut off."""
        pulled_in = pulled_in.copy()
        for arc in self.arcs:
            if arc.can_pull_all:
                least, most = (end - pulled_in[..., arc.own] for end in travel[:, arc.own])
                pull = np.minimum(np.maximum(least.max(axis=-1), 0), most.min(axis=-1))
                pulled_in[..., arc.own] += pull[..., None]
        return np.asarray(np.clip(pulled_in, *travel))
