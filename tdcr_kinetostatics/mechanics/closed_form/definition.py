"""The closed form in NumPy: the readable definition, which the kernel must equal.

A segment whose tendons give it the bend (a, b), of size phi, and the total tension T stays in one
plane. With share(s) the part of that bend that lies before s, its centreline in its own frame is

    (a, b) * integral of (1 - T/EA) sin(phi share) / phi,   integral of (1 - T/EA) cos(phi share).

Both are smooth through phi = 0, so the straight robot needs no case of its own.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...rotations import compose, cross, from_rotation_vector, rotate, to_matrix
from ..grid import Grid
from .integrals import Rule
from .model import Model

_BLOCK = 200_000  # rows times nodes, to stay in cache


def _sinc(angle: Array) -> Array:
    return np.sinc(angle / np.pi)


def _sinc_slope(angle: Array) -> Array:
    """The derivative of sin(angle) / angle with respect to angle squared."""
    square = angle**2
    series = -1 / 6 + square * (1 / 60 - square * (1 / 1680 - square / 90720))
    small = square < 0.003
    return np.where(small, series, (np.cos(angle) - _sinc(angle)) / np.where(small, 1, 2 * square))


def _local_pose(a: Array, b: Array, sideways: Array, ahead: Array, share: Array | float) -> Array:
    turn = np.stack([-b * share, a * share, np.zeros_like(ahead)], axis=-1)
    position = np.stack([a * sideways, b * sideways, ahead], axis=-1)
    return np.concatenate([position, from_rotation_vector(turn)], axis=-1)


class ClosedForm:
    """Takes (m, n) tensions, and gives NaN rows for those that are not valid."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._tip_pose = np.array([*model.tip_offset, 0.0, 0.0, 0.0, 1.0])
        self._rules: dict[tuple[int, int], Rule] = {}

    def tips(self, tensions: Array) -> Array:
        poses = np.full((len(tensions), 7), np.nan)
        for rows, rules in self._blocks(tensions):
            pose = self._model.mount
            for resultant, rule in zip(self._model.resultants, rules, strict=True):
                pose = compose(pose, self._segment_end(rule, *resultant @ tensions[rows].T))
            poses[rows] = compose(pose, self._tip_pose)
        return poses

    def jacobians(self, tensions: Array) -> Array:
        jacobians = np.full((len(tensions), 6, tensions.shape[1]), np.nan)
        for rows, rules in self._blocks(tensions):
            pose = self._model.mount
            at_origin = angular = np.zeros((len(rows), tensions.shape[1], 3))
            for resultant, rule in zip(self._model.resultants, rules, strict=True):
                a, b, total = resultant @ tensions[rows].T
                to_base = np.swapaxes(to_matrix(pose[..., 3:]), -1, -2)
                moves, turns = (rates @ to_base for rates in self._segment_rates(rule, a, b, total))
                pose = compose(pose, self._segment_end(rule, a, b, total))
                at_origin = at_origin + resultant.T @ (moves - cross(turns, pose[:, None, :3]))
                angular = angular + resultant.T @ turns
            linear = at_origin + cross(angular, compose(pose, self._tip_pose)[:, None, :3])
            jacobians[rows] = np.concatenate([linear, angular], axis=2).swapaxes(1, 2)
        return jacobians

    def shape(self, grid: Grid, tensions: Array) -> Array:
        """Lay out the shape for one valid vector of tensions."""
        model = self._model
        pose, points, ends = model.mount, [], []
        for integrals, resultant, s in zip(
            model.integrals, model.resultants, grid.by_segment, strict=True
        ):
            a, b, total = resultant @ tensions
            bend = np.hypot(a, b)
            stops = np.append(s, integrals.segment.end)
            rule = integrals.shape_rule(bend, stops)
            weight = rule.weight - total * rule.weight_over_axial_stiffness
            cells = weight * [rule.share * _sinc(bend * rule.share), np.cos(bend * rule.share)]
            at_edges = np.cumsum(np.insert(cells.sum(axis=2), 0, 0.0, axis=1), axis=1)
            sideways, ahead = at_edges[:, np.searchsorted(rule.edges, stops)]
            poses = compose(pose, _local_pose(a, b, sideways, ahead, integrals.share(stops)))
            curvature = bend / integrals.bend_per_newton * integrals.curvature_per_newton(s)
            strains = [-total * integrals.strain_per_newton(s), curvature, np.zeros_like(s)]
            points.append(np.column_stack([poses[:-1], *strains]))
            pose = poses[-1]
            ends.append(pose)
        tip = np.concatenate([pose[:3] + rotate(pose[3:], model.tip_offset), pose[3:]])
        pulled_in = model.displacements(tensions)
        by_tendon = (pulled_in, tensions, np.zeros(len(tensions)))
        return np.concatenate([np.concatenate(points).T.ravel(), *ends, tip, *by_tendon])

    @staticmethod
    def _segment_end(rule: Rule, a: Array, b: Array, total: Array) -> Array:
        share = rule.share.ravel()
        angle = np.hypot(a, b)[:, None] * share
        weight = rule.weight.ravel() - total[:, None] * rule.weight_over_axial_stiffness.ravel()
        sideways = (weight * _sinc(angle)) @ share
        return _local_pose(a, b, sideways, (weight * np.cos(angle)).sum(axis=1), 1.0)

    @staticmethod
    def _segment_rates(rule: Rule, a: Array, b: Array, total: Array) -> tuple[Array, Array]:
        """How a segment's end moves and turns in its own frame: (m, [a, b, T], xyz) each."""
        share, yielding = rule.share.ravel(), rule.weight_over_axial_stiffness.ravel()
        bend = np.hypot(a, b)
        angle = bend[:, None] * share
        weight = rule.weight.ravel() - total[:, None] * yielding
        sinc = _sinc(angle)
        sideways = (weight * sinc) @ share
        # Twice the derivatives with respect to bend squared.
        widening = 2 * (weight * _sinc_slope(angle)) @ share**3
        shortening = -(weight * sinc) @ share**2
        squeeze = -sinc @ (share * yielding)
        moves = [
            [sideways + a * a * widening, a * b * widening, a * shortening],
            [a * b * widening, sideways + b * b * widening, b * shortening],
            [a * squeeze, b * squeeze, -np.cos(angle) @ yielding],
        ]
        # The left Jacobian of the rotation vector (-b, a, 0).
        direct, half = _sinc(bend), _sinc(bend / 2) ** 2 / 2
        along = half + 2 * _sinc_slope(bend)
        zero = np.zeros_like(a)
        turns = [
            [-a * b * along, direct + a * a * along, -b * half],
            [-direct - b * b * along, a * b * along, a * half],
            [zero, zero, zero],
        ]
        return np.moveaxis(np.array(moves), 2, 0), np.moveaxis(np.array(turns), 2, 0)

    def _blocks(self, tensions: Array) -> Iterator[tuple[Array, list[Rule]]]:
        """The valid rows, a block at a time, with a rule for each segment that is fine enough."""
        valid = np.flatnonzero(self._model.limits.valid(tensions))
        for start in range(0, len(valid), 4096):
            rows = valid[start : start + 4096]
            bends = np.linalg.norm(self._model.resultants[:, :2] @ tensions[rows].T, axis=1)
            rules = [self._rule(index, bend) for index, bend in enumerate(bends.max(axis=1))]
            step = max(_BLOCK // max(rule.share.size for rule in rules), 1)
            for first in range(0, len(rows), step):
                yield rows[first : first + step], rules

    def _rule(self, segment: int, bend: float) -> Rule:
        octave = int(np.ceil(np.log2(max(bend, 4.0))))
        if (segment, octave) not in self._rules:
            self._rules[segment, octave] = self._model.integrals[segment].tip_rule(2.0**octave)
        return self._rules[segment, octave]
