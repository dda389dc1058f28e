"""Friction, clearance and set: what they do at a given shape, from the last committed one.

They know the rod by a few coordinates: what each *path*, one tendon in one segment, takes up, and
each segment's bend theta. They act on it by the matching forces: each path's mean tension, and a
couple in each segment. With a superscript - for the committed state, and phi = theta + its rest:

    clearance   a path also takes up delta (rho - rho at rest),   rho = sqrt(|phi|^2 + w^2)
    sliding     z = clamp(z- + slip / s0), at each entry and in the middle of each path
    capstan     tension falls by exp(-eta z) at the entry, and exp(-x) on a path; x = mu z wrap
    hysteresis  m = m- + (theta - theta-) / w, kept in the unit disc, resists with the couple M m
    set         a tendon is longer by gamma times the highest tension so far

Along a path the tension is T / (1 + (exp(x) - 1) share), for the share of the segment's bend that
lies before. That is the capstan law itself for one tendon, which bends the rod less as it weakens.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from .....arrays import Array
from .....robot.description import Segment
from ....closed_form.integrals import subdivide
from ....closed_form.model import Model

_PRESLIDING = 1 / 90  # s0, as a part of the widest pitch radius
_WIDTH = 0.155  # w, summed over the flexible segments [rad]
_LONGEST_SLIP = 0.03  # of one step [rad]; the laws take it to go one way all along
_EDGE = 1 - 1e-9  # what slid in the last step counts as sliding on


class Memory(NamedTuple):
    """Views of friction's part of a state."""

    grip: Array  # 0 while the robot is first put in place, without sliding; then 1
    peak: Array
    reading: Array  # the tensions at the last whole step
    z: Array  # at the entries, then on the paths
    m: Array
    coordinates: Array
    taken: Array  # by each path, clearance included
    forces: Array
    entering: Array  # each path's tension at its start
    decay: Array  # exp(x) - 1


class Friction:
    def __init__(self, model: Model, *, whole_steps: bool = False) -> None:
        """With `whole_steps`, no step is cut for friction's sake: quicker, but less exact."""
        robot = self.robot = model.robot
        self.coefficients = robot.friction
        self.acts_on_tendons = bool(robot.friction.coefficient or robot.friction.entry)
        self.segment, self.tendon = np.nonzero(model.membership)  # of each path
        n, paths, segments = len(robot.tendons), len(self.tendon), len(robot.segments)
        self.owners = (self.tendon == np.arange(n)[:, None]).astype(float)  # (n, paths)
        self.before = np.tril(self.owners.T @ self.owners, -1)  # (paths, paths)
        self.slips = np.vstack([self.owners, self.before.T + np.eye(paths) / 2])
        self.hysteresis = np.array([each.hysteresis_moment for each in robot.segments])
        slides = self.acts_on_tendons or self.hysteresis.any()
        self.longest_slip = _LONGEST_SLIP if slides and not whole_steps else np.inf
        self.pretension = np.array([tendon.pretension for tendon in robot.tendons])
        self._first_peak = np.maximum(
            [each.peak_tension for each in robot.tendons], self.pretension
        )
        flexible = sum(each.length for each in robot.segments if not each.rigid)
        self.width = np.array([_WIDTH * each.length / flexible for each in robot.segments])
        rest, winding, self.radius = [], [], 0.0
        for integrals in model.integrals:
            (s, weights), segment = integrals.nodes(), integrals.segment
            rest.append(weights @ integrals.section(s).rest_curvature)
            self.radius = max(self.radius, float(robot.widest_radius(segment, s).max()))
            winding.append(_own_wrap(model, integrals.segment, integrals.edges))
        self.rest, self.winding = np.array(rest), np.concatenate(winding)
        self.presliding = _PRESLIDING * self.radius
        count = paths + 2 * segments
        sizes = (1, n, n, n + paths, 2 * segments, count, paths, count, paths, paths)
        self._parts = [slice(*span) for span in pairwise(accumulate(sizes, initial=0))]
        self.size = sum(sizes)

    def memory(self, block: Array) -> Memory:
        return Memory(*(block[part] for part in self._parts))

    def at_rest(self, block: Array, displacements: Array) -> None:
        """Fill in a state that has no tension, and has never moved."""
        self.memory(block).peak[:] = self._first_peak
        displacements += self.set_at(self._first_peak, 0 * displacements)

    def gaps(self, coordinates: Array) -> Array:
        """What clearance takes up on each path."""
        bends = (coordinates[len(self.tendon) :].reshape(-1, 2) + self.rest, self.rest)
        now, at_rest = (np.hypot(np.linalg.norm(each, axis=1), self.width) for each in bends)
        return np.asarray(self.coefficients.hole_clearance * (now - at_rest)[self.segment])

    def slip(self, last: Memory, now: Memory) -> float:
        """How far anything moved: the segments' bends, or a tendon over the pitch radius [rad]."""
        paths, bends = np.split(now.coordinates - last.coordinates, [len(self.tendon)])
        turned = np.linalg.norm(bends.reshape(-1, 2), axis=1).sum()
        return float(last.grip[0] * max(turned, (self.owners @ np.abs(paths)).max() / self.radius))

    def set_at(self, peak: Array, tensions: Array) -> Array:
        """Displacements read zero at the pretension, so the set counts from there."""
        stretch = np.maximum(peak, tensions) - self.pretension
        return np.asarray(self.coefficients.tendon_set * stretch)

    def tensions_at(self, block: Array, segments: Array, shares: Array) -> Array:
        """With a last axis for the tendons, at these shares of these segments' bends."""
        memory, (entering, decay) = (
            self.memory(block),
            np.zeros((2, len(self.rest), len(self.owners))),
        )
        entering[self.segment, self.tendon] = memory.entering
        decay[self.segment, self.tendon] = memory.decay
        return np.asarray(entering[segments] / (1 + decay[segments] * shares[..., None]))


def _own_wrap(model: Model, segment: Segment, edges: Array) -> Array:
    """The angle through which each path turns when the backbone is straight."""
    if not model.robot.varying_in(segment):
        return np.zeros(len(segment.tendons))
    s = subdivide(edges, np.full(len(edges) - 1, 64))
    places = model.robot.tendon_paths(segment, s)[0][:, list(segment.tendons)]
    steps = np.diff([places.real, places.imag, s[:, None] + 0 * places.real], axis=1)
    turns = np.diff(steps / np.linalg.norm(steps, axis=0), axis=1)
    return np.asarray(np.linalg.norm(turns, axis=0).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Slider:
    """Rows of trial values, each brought back into its unit disc."""

    value: Array
    normal: Array
    outwards: Array  # the slope along the normal
    sideways: Array

    @classmethod
    def of(cls, trial: Array, expected: Array) -> "Slider":
        """Where the last step `expected` another way of sliding, the slope is a secant's. Without
        that, Newton's method can leap back and forth over the narrow range that sticks."""
        size = np.linalg.norm(trial, axis=1)
        slides, scale = size >= _EDGE, 1 / np.maximum(size, 1)
        normal = np.where(slides[:, None], trial / np.maximum(size, _EDGE)[:, None], [1.0, 0.0])
        outwards = scale * np.maximum(1 - slides * (expected * normal).sum(axis=1), 0)
        return cls(trial * scale[:, None], normal, outwards, scale)

    def expected(self, change: Array) -> Array:
        along = (change * self.normal).sum(axis=1) * (self.outwards - self.sideways)
        moved = self.value + self.sideways[:, None] * change + along[:, None] * self.normal
        return np.asarray(moved / np.maximum(np.linalg.norm(moved, axis=1), 1)[:, None])


class RankOne(NamedTuple):
    """A part of the law's slope: the forces fall by `pattern` times `measure` . the change of
    the coordinates."""

    pattern: Array
    measure: Array
    sign: int  # 1 if it stiffens, -1 if it softens, and 0 if it has no potential


class Law:
    """`coiling` is by how much the square of each segment's whole turning exceeds |phi|^2."""

    def __init__(
        self,
        friction: Friction,
        last: Memory,
        coordinates: Array,
        tensions: Array,
        coiling: Array,
        expected: Array,
    ) -> None:
        self._friction, self._last = friction, last
        values, segment, n = friction.coefficients, friction.segment, len(tensions)
        paths, self._grip = len(segment), last.grip[0]
        self._bend = coordinates[paths:].reshape(-1, 2) + friction.rest
        squares = (self._bend**2).sum(axis=1)
        self._rho = np.sqrt(squares + friction.width**2)
        levers = np.zeros((paths, *self._bend.shape))
        levers[np.arange(paths), segment] = (self._bend / self._rho[:, None])[segment]
        self.taking = np.hstack([np.eye(paths), values.hole_clearance * levers.reshape(paths, -1)])
        self.taken = coordinates[:paths] + friction.gaps(coordinates)
        committed = np.vstack([np.outer(last.z, [1, 0]), last.m.reshape(-1, 2)])
        moves = self._moves(self.taken - last.taken, coordinates - last.coordinates)
        self.sliders = Slider.of(committed + moves, expected)
        self.z, self.m = self.sliders.value[: n + paths, 0], self.sliders.value[n + paths :]

        self._wrap = np.sqrt((squares + coiling)[segment] + friction.winding**2 + 1e-24)
        self._x = x = values.coefficient * self.z[n:] * self._wrap
        kept = np.exp(-values.entry * self.z[friction.tendon] - friction.before @ x)
        self.entering, self.decay = kept * tensions[friction.tendon], np.expm1(x)
        mean = kept * np.divide(x, self.decay, out=np.ones(paths), where=x != 0)
        self._mean = mean * tensions[friction.tendon]
        self.per_newton = self.taking.T @ (mean * friction.owners).T  # (coordinates, n)
        self.forces = self._mean @ self.taking
        self.forces[paths:] -= (friction.hysteresis[:, None] * self.m).ravel()

    def expected(self, change: Array) -> Array:
        """The sliders, to first order, after this change of the coordinates."""
        return self.sliders.expected(self._moves(self.taking @ change, change))

    def slopes(self, clearance_share: float) -> list[RankOne]:
        friction, values = self._friction, self._friction.coefficients
        n, paths = friction.owners.shape
        within = friction.before + np.diag(0.5 + self._x / 12)
        losses = (np.vstack([friction.owners, within.T]) * self._mean) @ self.taking
        gains = np.append(np.full(n, values.entry), values.coefficient * self._wrap)
        gains *= self.sliders.outwards[: n + paths] * self._grip / friction.presliding
        slips = friction.slips @ self.taking
        stiffening = [RankOne(gains[k] * losses[k], slips[k], 1) for k in np.flatnonzero(gains)]
        softening = []
        for index, bend in enumerate(self._bend):
            axes = np.eye(2, len(self.forces), paths + 2 * index)
            own, slider = friction.segment == index, n + paths + index
            x, y = self.sliders.normal[slider]
            gain = friction.hysteresis[index] * self._grip / friction.width[index]
            for rate, way in ((self.sliders.outwards, (x, y)), (self.sliders.sideways, (-y, x))):
                stiffening.append(RankOne(gain * rate[slider] * (way @ axes), way @ axes, 1))
            rates = own * values.coefficient * self.z[n:] / self._wrap
            softening.append(RankOne(rates @ losses[n:], bend @ axes, 0))
            x, y = bend / np.linalg.norm(bend) if bend.any() else (1.0, 0.0)
            gain = -clearance_share * values.hole_clearance * (own @ self._mean) / self._rho[index]
            for slope, way in (((friction.width / self._rho)[index] ** 2, (x, y)), (1, (-y, x))):
                softening.append(RankOne(gain * slope * (way @ axes), way @ axes, -1))
        return [each for each in stiffening + softening if each.pattern.any()]

    def _moves(self, taken: Array, coordinates: Array) -> Array:
        friction = self._friction
        slips = np.outer(friction.slips @ taken / friction.presliding, [1, 0])
        bends = coordinates[len(taken) :].reshape(-1, 2) / friction.width[:, None]
        return np.asarray(self._grip * np.vstack([slips, bends]))
