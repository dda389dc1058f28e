"""Tensions that put the tip at a target: damped Gauss-Newton within bounds and limits."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ..closed_form.limits import Limits
from ..rotations import Z_AXIS, cross, to_matrix
from ..shape import Shape

TOLERANCE = 1e-6  # [m], and [rad]
_POLISHED = 1e-9  # of L
_LEAST_MARGIN = 1e-3
_LEAST_DAMPING = 1e-7
_SEEDS_TRIED = 24


@dataclass(frozen=True, eq=False)
class InverseResult:
    """What `Solver.inverse` found. Pass it as `start` to continue along a path."""

    tensions: Array  # (n,) [N]
    reached: bool
    error: float  # distance from the target [m]
    direction_error: float  # [rad]; 0 if no direction was asked for
    tip: Array  # (7,) the pose that these tensions give
    tendon_displacements: Array  # (n,) [m]
    _shape: Shape = field(repr=False)


@dataclass(frozen=True, eq=False)
class _Point:
    tensions: Array
    shape: Shape
    tangent: Array
    miss: Array  # position in parts of L, then the tangent if it is asked for
    distance: float


def _least_squares_within(matrix: Array, target: Array, rows: Array, floors: Array) -> Array:
    """Minimise |matrix x - target| with rows x >= floors, as a least-distance problem."""
    from scipy.optimize import nnls

    orthogonal, triangle = np.linalg.qr(matrix)
    inverse = np.linalg.inv(triangle)
    free = inverse @ (target @ orthogonal)
    lacking = floors - rows @ free
    if lacking.max() <= 0:
        return free
    normals = rows @ inverse
    lengths = np.sqrt((normals * normals).sum(axis=1)) + 1e-300
    depths = lacking / lengths
    scale = depths.max()
    system = np.vstack([normals.T / lengths, depths / scale])
    unit = np.zeros(len(system))
    unit[-1] = 1.0
    residual = system @ nnls(system, unit, maxiter=10_000)[0] - unit
    return np.asarray(free - scale * inverse @ residual[:-1] / min(residual[-1], -1e-300))


@dataclass(frozen=True, eq=False)
class Inverse:
    """One target. `shape` and `jacobian` carry the load, and take a shape to start from."""

    limits: Limits
    length: float
    shape: Callable[[Array, Shape | None], Shape]
    jacobian: Callable[[Array, Shape], Array]
    position: Array
    direction: Array | None
    lower: Array

    def solve(
        self, start: Array | None, near: Shape | None, seeds: Callable[[], tuple[Array, Array]]
    ) -> InverseResult:
        """Stay close to `start` if that reaches; else search from the least tensions and seeds."""
        best = None
        if start is not None and (point := self._point(start, near)) is not None:
            best = self._approach(point, easing=True)
            if self._reached(best):
                return self._result(best)
        local, cheapest = best, None
        modest = np.linalg.norm(self.limits.working_tensions)
        for tensions in self._starts(seeds):
            if (point := self._point(tensions, None)) is None:
                continue
            point = self._approach(point)
            if self._reached(point):
                point = self._relax(point)
            # Under load the search may have strayed on to a branch that these tensions, applied
            # from rest, do not lead to.
            if (point := self._point(point.tensions, None)) is None:
                continue
            if self._reached(point):
                # A costly posture may have a cheap twin, so only a modest one ends the search.
                cheapest = min(point, cheapest or point, key=self._effort)
                if self._effort(cheapest) <= modest:
                    break
            elif best is None or point.distance < best.distance:
                best = point
        if cheapest is not None:
            return self._result(cheapest)
        if best is None:
            return self._result(self._measure(self.lower, self.shape(self.lower, None)))
        # Out of reach either way: a jump to another posture must buy a clearly nearer pose.
        if local is not None and local.distance < best.distance + 0.05:
            best = local
        return self._result(best)

    def _starts(self, seeds: Callable[[], tuple[Array, Array]]) -> Iterator[Array]:
        yield self.lower
        tensions, poses = seeds()
        distances = np.linalg.norm(poses[:, :3] - self.position, axis=1) / self.length
        if self.direction is not None:
            distances += (
                np.linalg.norm(to_matrix(poses[:, 3:]) @ Z_AXIS - self.direction, axis=1) / 2
            )
        for row in np.argsort(distances)[:_SEEDS_TRIED]:
            yield np.maximum(tensions[row], self.lower)

    def _approach(self, point: _Point, easing: bool = False, rounds: int = 80) -> _Point:
        """With `easing`, the first step also sheds tension, by no more than the target moved."""
        damping = 0.3
        for _ in range(rounds):
            if point.distance < _POLISHED:
                break
            shed = min(0.5, 3 * point.distance) if easing else 0.0
            easing = False
            trial = self._step(point, damping * min(point.distance, 1.0) ** 0.75, shed)
            if trial is None or trial.distance >= point.distance:
                damping *= 4
                if damping > 1e4:
                    break
                continue
            gain = 1 - trial.distance / point.distance
            point, damping = trial, damping / 3
            if gain < 1e-5:
                break
        return point

    def _relax(self, point: _Point) -> _Point:
        """Slide along the tensions that reach the target, towards the lowest."""
        shed = 1.0
        for _ in range(60):
            trial = self._step(point, 1e-4, shed)
            if trial is not None:
                if np.abs(trial.tensions - point.tensions).max() <= 1e-4 * self._effort(point):
                    break
                trial = self._approach(trial, rounds=12)
            on_target = trial is not None and trial.distance <= max(point.distance, _POLISHED)
            if trial is not None and on_target and self._effort(trial) < self._effort(point):
                point, shed = trial, min(1.5 * shed, 1.0)
            else:
                shed /= 3
        return point

    def _effort(self, point: _Point) -> float:
        return float(np.linalg.norm(point.tensions - self.lower))

    def _step(self, point: _Point, damping: float, shed: float) -> _Point | None:
        """One linearised move, in units of a typical tension."""
        unit, tensions = self.limits.typical_tension, point.tensions
        jacobian = self.jacobian(tensions, point.shape) * unit
        rates = jacobian[:3] / self.length
        if self.direction is not None:
            rates = np.concatenate([rates, cross(jacobian[3:].T, point.tangent).T])
        identity = np.eye(len(tensions))
        bounded = np.isfinite(self.limits.max_tensions)
        rows = [identity, -identity[bounded]]
        floors = [
            (self.lower - tensions) / unit,
            (tensions - self.limits.max_tensions)[bounded] / unit,
        ]
        if (tensions / self.limits.solo_tensions).sum() > 0.7:  # else the margin is above 0.3
            rows.append(self.limits.gradients(tensions) * unit)
            margins = self.limits.margins(tensions[None])[0]
            floors.append(np.minimum(_LEAST_MARGIN - margins, 0) / 2)
        try:
            move = _least_squares_within(
                np.concatenate([rates / max(damping, _LEAST_DAMPING), identity]),
                np.concatenate([point.miss / max(damping, _LEAST_DAMPING), shed * floors[0]]),
                np.concatenate(rows),
                np.concatenate(floors),
            )
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        return self._point(tensions + unit * move, point.shape)

    def _point(self, tensions: Array, near: Shape | None) -> _Point | None:
        tensions = np.minimum(np.maximum(tensions, self.lower), self.limits.max_tensions)
        try:
            return self._measure(tensions, self.shape(tensions, near))
        except TdcrError:
            return None

    def _measure(self, tensions: Array, shape: Shape) -> _Point:
        miss, tangent = (self.position - shape.tip[:3]) / self.length, Z_AXIS
        if self.direction is not None:
            tangent = to_matrix(shape.tip[3:])[:, 2]
            miss = np.concatenate([miss, self.direction - tangent])
        return _Point(tensions, shape, tangent, miss, math.hypot(*miss.tolist()))

    def _errors(self, point: _Point) -> tuple[float, float]:
        miss = point.miss.tolist()
        return self.length * math.hypot(*miss[:3]), 2 * math.asin(min(math.hypot(*miss[3:]) / 2, 1))

    def _reached(self, point: _Point) -> bool:
        return max(self._errors(point)) <= TOLERANCE

    def _result(self, point: _Point) -> InverseResult:
        shape = point.shape
        return InverseResult(
            point.tensions,
            self._reached(point),
            *self._errors(point),
            shape.tip,
            shape.tendon_displacements,
            shape,
        )


def seed_tensions(limits: Limits) -> Array:
    """Tensions spread over the workspace, many of them with slack tendons, the same every time."""
    generator = np.random.default_rng(0)
    upper = limits.working_tensions
    shares = generator.random((8192, len(upper))) * (generator.random((8192, len(upper))) < 0.7)
    tensions = upper * shares * generator.choice([0.5, 1.0, 1.0, 2.0, 4.0], (8192, 1))
    tensions = np.minimum(tensions, limits.max_tensions)
    return np.asarray(tensions[limits.valid(tensions)])
