"""Inputs for sweeps, the demo and the sliders, made from one pull for each tendon.

A pull is a tension [N]. With `model: arcs` it is a share of the arc's range, from 0 to 1; and with
`common_pull: length`, the mean of an arc's pulls also shortens it.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from .actuation import DISPLACEMENTS, TENSIONS
from .batches import each_row
from .equilibrium.terms.loads import NO_LOAD

if TYPE_CHECKING:
    from .arcs.statics import ArcStatics
    from .statics import Statics

_SHORTENING = 0.25  # of an extensible arc's length, under full pulls


class Ranges:
    def __init__(self, statics: "Statics") -> None:
        self._statics, robot, limits = statics, statics.robot, statics.limits
        self.travel, self._joints = robot.travel, robot.joints
        self.working, self.gentle = limits.working_tensions, limits.gentle_tensions
        self.safe = limits.within_limits(self.gentle, 0.75)  # all at once

    def displacements(self, pulls: Array) -> Array:
        """Where one vector of pulls takes the motors with no load."""
        statics = self._statics
        if not statics.robot.beyond_closed_form:
            return statics.model.displacements(pulls)
        return statics.shape(pulls, TENSIONS, NO_LOAD).tendon_displacements

    def joined(self, pulls: Array) -> Array:
        """The robot's own input for (n,) or (m, n) pulls, as near as shared joints can give it."""
        statics, pulls = self._statics, self._joints.netted(pulls)
        if not statics.robot.holds_motors:
            return np.maximum(self._joints.together(pulls), 0)
        free = self.displacements(pulls) if pulls.ndim == 1 else statics.model.displacements(pulls)
        return self._joints.together(free, pulls)

    def input_for(self, pulls: Array) -> Array:
        """The robot's own input, drawn back towards rest as far as the motors' travel needs."""
        robot, values = self._statics.robot, self.joined(pulls)
        if np.isinf(self.travel).all():
            return values
        rest = robot.rest_input
        if robot.holds_motors:
            share = self._share_within_travel(values, rest)
            return np.asarray(np.clip(rest + share * (values - rest), *self.travel))
        share = self._share_within_travel(self.displacements(values), np.clip(0.0, *self.travel))
        return np.asarray(share * values + (1 - share) * rest)

    def _share_within_travel(self, pulled_in: Array, rest: Array) -> float:
        allowed, moving = np.clip(pulled_in, *self.travel) - rest, pulled_in != rest
        return float((allowed[moving] / (pulled_in - rest)[moving]).min(initial=1.0))

    def sweep(self, pulls: Array) -> tuple[Array, Array]:
        """For (m, n) pulls: the inputs that they stand for, and the tips' positions; NaN where
        those are past the model's limits or the motors' travel."""
        statics, count = self._statics, pulls.shape[1]
        if self._joints.shared:
            pulls = self.joined(pulls)
            if statics.robot.holds_motors:
                return self._held_sweep(pulls)

        def solve(row: Array) -> Array:
            shape = statics.shape(row, TENSIONS, statics.weight)
            return np.concatenate([shape.tip[:3], shape.tendon_displacements])

        if not statics.is_closed_form(statics.weight):
            results = each_row(solve, pulls, (3 + count,), invalid_as_nan=True)
            positions, pulled_in = np.hsplit(results, [3])
        else:
            positions = statics.backend.tips(pulls)[0][:, :3]
            if np.isinf(self.travel).all():
                return pulls, positions
            pulled_in = statics.model.displacements(pulls)
        beyond = (pulled_in < self.travel[0]) | ((pulled_in > self.travel[1]) & (pulls > 0))
        positions[beyond.any(axis=1)] = np.nan
        return pulls, positions

    def _held_sweep(self, pulled_in: Array) -> tuple[Array, Array]:
        """A loop sets displacements, and its tensions follow."""
        statics, (least, most) = self._statics, self.travel
        results = statics.tips_and_tensions(
            pulled_in, DISPLACEMENTS, statics.weight, invalid_as_nan=True
        )
        too_taut = results[:, 7:] > (1 + 1e-6) * statics.limits.max_tensions
        results[(too_taut | (pulled_in < least) | (pulled_in > most)).any(axis=1)] = np.nan
        return pulled_in, results[:, :3]


class ArcRanges(Ranges):
    def __init__(self, statics: "ArcStatics") -> None:
        self._statics, self._geometry = statics, statics.geometry
        arcs, tendons = statics.geometry.arcs, statics.robot.tendons
        self.travel, self._joints = statics.robot.travel, statics.robot.joints
        self.working = self.gentle = self.safe = np.ones(len(tendons))
        around, turns = np.exp(1j * np.linspace(0, 2 * np.pi, 360, endpoint=False)), []
        shortenings = np.zeros((len(tendons), len(tendons)))
        for arc in arcs:
            offsets = np.zeros_like(arc.offsets)
            offsets[arc.own] = arc.offsets[arc.own]
            most = np.maximum(around.view(float).reshape(-1, 2) @ offsets.T, 0).sum(axis=1).max()
            # Motors that cannot pay out shorten an extensible arc by as much again as its bend.
            room = (0.9 - _SHORTENING) / 2 if arc.is_extensible else 0.9
            bend = min(np.pi / len(arcs), room * arc.length / arc.radius)
            turns.append(arc.offsets @ arc.ways.T @ arc.ways @ offsets.T * bend / most)
            if arc.is_extensible and arc.can_pull_all:
                shortenings[:, arc.own] = arc.taken_up[:, -1:] * arc.length / len(arc.own)
        self._per_pull, self._shortenings = np.sum(turns, axis=0), _SHORTENING * shortenings

    def displacements(self, pulls: Array) -> Array:
        return self._displacements(pulls, pulls)

    def _displacements(self, bending: Array, shortening: Array) -> Array:
        pulled_in = bending @ self._per_pull.T + shortening @ self._shortenings.T
        pulled_in = self._joints.together(pulled_in, 0 * pulled_in)  # arcs know no tensions
        return self._geometry.within_travel(pulled_in, self.travel)

    def without_common_pull(self, pulls: Array) -> Array:
        pulled_in = pulls @ self._per_pull.T
        return np.asarray(pulled_in * (self._share_within_travel(pulled_in, 0 * pulled_in) or 1.0))

    def input_for(self, pulls: Array) -> Array:
        return self.displacements(pulls)

    def sweep(self, pulls: Array) -> tuple[Array, Array]:
        pulled_in = self._displacements(pulls, 2 * pulls - 1)  # from extended to shortened
        results = self._statics.tips_and_tensions(
            pulled_in, DISPLACEMENTS, NO_LOAD, invalid_as_nan=True
        )
        return pulled_in, results[:, :3]
