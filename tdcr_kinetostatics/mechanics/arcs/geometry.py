"""From displacements to the bend of each circular arc, and back. Both ways are linear.

An arc that bends by the vector theta takes up r . theta of a tendon whose mean offset in it is r.
From base to tip, each arc's bend is fitted to the tendons that end with it, together with a pull c
that they have in common, where that can be told from a bend.
"""

from dataclasses import dataclass, fields, replace
from itertools import groupby

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...robot.backbone import RIGID, Backbone
from ...robot.description import Robot, Segment, Tendon
from ...robot.profiles import Polynomial
from ..closed_form.integrals import SegmentIntegrals

_IN_LINE = 0.1  # tendons within about six degrees of one line can bend an arc only along it


@dataclass(frozen=True, eq=False)
class Arc:
    segments: list[Segment]
    own: Array  # the tendons that end with it
    radius: float  # of its outermost tendon [m]
    offsets: Array  # (n, 2): each tendon's mean place in it, or zero [m]
    ways: Array  # (1 or 2, 2): the directions in which its own tendons can bend it
    has_common_pull: bool

    @property
    def length(self) -> float:
        return sum(segment.length for segment in self.segments)


def _arcs(robot: Robot) -> list[Arc]:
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
            distinct = (
                np.linalg.norm(even - columns[:, kept] @ (even @ columns[:, kept])) > _IN_LINE
            )
            arcs.append(Arc(group, own, radius, offsets, ways[kept], bool(distinct)))
    if not arcs:
        raise TdcrError(
            "With 'model: arcs' nothing bends, as no tendon is off the axis on average."
        )
    return arcs


class Geometry:
    """A `turn` is an arc's bend along one of its ways [rad]."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self.arcs = robot, _arcs(robot)
        self.taken_up = np.hstack([arc.offsets @ arc.ways.T for arc in self.arcs])  # (n, turns)
        self.turns = np.zeros((0, len(robot.tendons)))  # (turns, n): for each metre pulled in
        for arc in self.arcs:
            left = np.eye(len(robot.tendons)) - self.taken_up[:, : len(self.turns)] @ self.turns
            levers = arc.offsets[arc.own] @ arc.ways.T
            levers = levers - arc.has_common_pull * levers.mean(axis=0)
            self.turns = np.vstack([self.turns, np.linalg.pinv(levers) @ left[arc.own]])
        gains = [1 / (arc.radius * arc.length) for arc in self.arcs for _ in arc.ways]
        self.newtons_per_radian = np.array(gains)

    def stand_in(self) -> Robot:
        """A robot on which the closed form bends these arcs: EI is 1, nothing stretches, and each
        turn has a tendon of its own for either sign."""
        one, unset = Polynomial((1.0,)), dict.fromkeys(field.name for field in fields(Backbone))
        numbers = {
            "poisson_ratio": 0.0,
            "axial_stiffness_scale": 1.0,
            "bending_stiffness_scale": 1.0,
        }
        given = {"bending_stiffness": one, "axial_stiffness": Polynomial((RIGID,)), **numbers}
        backbone = Backbone(**{**unset, **given})  # type: ignore[arg-type]
        segments = {
            each.name: replace(each, backbone=backbone, tendons=(), rigid=True)
            for each in self._robot.segments
        }
        tendons: list[Tendon] = []
        for arc in self.arcs:
            first = len(tendons)
            for x, y in (sign * way for way in arc.ways for sign in (1, -1)):
                angle, travel = Polynomial((float(np.arctan2(y, x)),)), (-np.inf, np.inf)
                tendons.append(Tendon(str(len(tendons)), angle, one, None, None, 0.0, travel))
            for each in arc.segments:
                own, pitch = tuple(range(first, len(tendons))), Polynomial((2 * arc.radius,))
                segments[each.name] = replace(
                    segments[each.name], tendons=own, routing_diameter=pitch, rigid=False
                )
        parts = {"segments": tuple(segments.values()), "tendons": tuple(tendons)}
        return replace(self._robot, model="slender", holds_motors=False, **parts)  # type: ignore[arg-type]

    def tensions(self, pulled_in: Array) -> Array:
        """The stand-in's, for (..., n) displacements."""
        signed = pulled_in @ self.turns.T * self.newtons_per_radian
        return np.maximum(np.stack([signed, -signed], axis=-1), 0).reshape(
            *signed.shape[:-1], 2 * len(self.turns)
        )

    def within_travel(self, pulled_in: Array, travel: Array) -> Array:
        """With the least common pull for each arc that keeps its motors in; else cut off."""
        pulled_in = pulled_in.copy()
        for arc in self.arcs:
            if arc.has_common_pull:
                least, most = (end - pulled_in[..., arc.own] for end in travel[:, arc.own])
                pull = np.minimum(np.maximum(least.max(axis=-1), 0), most.min(axis=-1))
                pulled_in[..., arc.own] += pull[..., None]
        return np.asarray(np.clip(pulled_in, *travel))
