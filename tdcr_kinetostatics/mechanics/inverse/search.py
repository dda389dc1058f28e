"""Tensions that put the tip at a target: damped Gauss-Newton within bounds and limits."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from ...rotations import Z_AXIS, to_matrix
from ..equilibrium.terms.motors import LONGEST
from ..shape import Shape
from ..statics import Statics
from .drives import Command, TensionDrive
from .result import InverseResult
from .step import bounded_step, step_along

TOLERANCE = 1e-6  # [m], and [rad]
_POLISHED, _LOADED_POLISHED = 1e-9, 2e-8  # of L
_LEAST_MARGIN = 1e-3
_LEAST_DAMPING = 1e-7
_SEEDS_TRIED = 24
_PENALTY = 3.0  # on tension out of bounds, of which a typical one moves the tip by about L
_FAR = 0.01  # of L; this far from the target, slow progress is not worth many more solves
# Solves after which no further start is tried. They are counted, not timed, so that results repeat.
_BUDGET, _LOADED_BUDGET = 1500, 300
# In another posture, some of the body is further off than this part of L, and three times the tip.
_SAME_POSTURE = 0.05
_POSTURE_POINTS = 17
_SMALL_STROKE = 0.01  # motors that move by less change no posture


@dataclass(eq=False, slots=True)
class _Point:
    shape: Shape
    tensions: Array
    tangent: tuple[float, float, float]
    residual: list[float]  # position in parts of L, then the tangent if it is asked for
    excess: float  # how far tensions and displacements are out of bounds
    cost: float
    command: Command | None = None


def _cost(point: _Point) -> float:
    return point.cost


class Search:
    """For one target. Tensions count in units of a typical one."""

    def __init__(
        self,
        statics: Statics,
        drive: TensionDrive,
        position: Array,
        direction: Array | None,
        lower: Array,
        deadline: float,
    ) -> None:
        self._limits, self._length = statics.model.limits, statics.robot.length
        self._box_step = statics.backend.step_shortcut
        self._valid = statics.backend.tip_shortcut
        self._drive, self._deadline = drive, deadline
        self._polished = (
            _POLISHED
            if drive.is_closed_form
            else min(_LOADED_POLISHED, TOLERANCE / 10 / self._length)
        )
        # A robot of many segments is slow to solve, but has few local minima to get out of.
        size = max(len(statics.robot.segments) / 6, 1) ** 0.5
        self._solves_left = (_BUDGET if drive.is_closed_form else _LOADED_BUDGET) / size
        self._position = position.tolist()
        self._direction = None if direction is None else direction.tolist()
        self._travel = drive.travel
        self._needs_confirming = self._travel.is_bounded or not drive.plans_the_command
        self._stroke = self._limits.typical_tension * float(statics.model.compliance.max())
        self._lower, self._upper = lower, self._limits.max_tensions

    def within_bounds(self, tensions: Array) -> Array:
        return np.minimum(np.maximum(tensions, self._lower), self._upper)

    def run(self, first: Shape | None, seeds: Callable[[], tuple[Array, Array]]) -> InverseResult:
        """Stay close to `first` if that reaches; else search from the least tensions and seeds."""
        if first is None:
            return self._result(self._search(None, seeds), [])
        start = self._measure(first)
        local: _Point | None = self._approach(start, easing=True)
        local = self._confirmed(local) if self._needs_confirming else local
        if local and self._reached(local):
            return self._result(local, [start])
        return self._result(self._search(local, seeds), [start, local or start])

    def _search(self, local: _Point | None, seeds: Callable[[], tuple[Array, Array]]) -> _Point:
        best, cheapest = local, None
        modest = np.linalg.norm(self._limits.working_tensions)
        for tensions in self._starts(seeds):
            if (point := self._attempt(self._drive.seeded, tensions)) is None:
                continue
            point = self._approach(point, least_gain=2e-3)
            if self._reached(point):
                point = self._relax(point)
            elif best and best.cost <= point.cost:
                continue
            if (point := self._confirmed(point)) is None:
                continue
            if self._reached(point):
                # A costly posture may have a cheap twin, so only a modest one ends the search.
                cheapest = min(point, cheapest or point, key=self._effort)
                if self._effort(cheapest) <= modest:
                    break
                continue
            if best is None or point.cost < best.cost:
                best = point
        if cheapest is not None:
            return cheapest
        if best is None:
            raise self._hopeless()
        if best is not local:
            polished = self._confirmed(self._approach(self._measure(best.shape), rounds=40))
            best = min(best, polished or best, key=_cost)
        if self._reached(best):
            return best
        # Out of reach either way: a jump to another posture must buy a clearly nearer pose.
        return local if local and local.cost < best.cost + 0.05 else best

    def _is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def _hopeless(self) -> TdcrError:
        if self._is_late():
            return TdcrError("No stable shape was found within the time budget.")
        self._drive.seeded(self._lower)  # names the cause, if there is no shape at all
        return TdcrError(
            "No stable shape was found with every tension between min_tension and its max_tension, "
            "and every motor within its travel. Widen those bounds, or reduce the load."
        )

    def _starts(self, seeds: Callable[[], tuple[Array, Array]]) -> Iterator[Array]:
        yield self._lower
        tensions, poses = seeds()
        distances = np.linalg.norm(poses[:, :3] - self._position, axis=1) / self._length
        if self._direction is not None:
            tangents = to_matrix(poses[:, 3:]) @ Z_AXIS
            distances += np.linalg.norm(tangents - self._direction, axis=1) / 2
        for row in np.argsort(distances)[:_SEEDS_TRIED]:
            if self._solves_left <= 0 or self._is_late():
                return
            yield np.maximum(tensions[row], self._lower)

    def _approach(
        self, point: _Point, easing: bool = False, rounds: int = 80, least_gain: float = 1e-5
    ) -> _Point:
        """With `easing`, the first step also sheds tension, by no more than the target moved."""
        damping = 0.3
        for _ in range(rounds):
            if point.cost < self._polished or self._is_late():
                break
            shed = min(0.5, 3 * point.cost) if easing else 0.0
            easing = False
            trial = self._step(point, point.residual, damping * min(point.cost, 1.0) ** 0.75, shed)
            if trial is None or trial.cost >= point.cost:
                damping *= 4
                if damping > 1e4:
                    break
                continue
            gain = 1 - trial.cost / point.cost
            point, damping = trial, damping / 3
            if gain < (least_gain if point.cost > _FAR else 1e-5):
                break
        return point

    def _relax(self, point: _Point) -> _Point:
        """Slide along the tensions that reach the target, towards the lowest."""
        shed = 1.0
        for _ in range(60):
            if self._is_late():
                break
            trial = self._step(point, point.residual, 1e-4, shed)
            if trial is not None:
                if np.abs(trial.tensions - point.tensions).max() <= 1e-4 * self._effort(point):
                    break
                trial = self._approach(trial, rounds=12)
            on_target = trial is not None and trial.cost <= max(point.cost, self._polished)
            if trial is not None and on_target and self._effort(trial) < self._effort(point):
                point, shed = trial, min(1.5 * shed, 1.0)
            else:
                shed /= 3
        return point

    def _confirmed(self, point: _Point | None) -> _Point | None:
        """What the point's command gives from rest, which under load may be another branch."""
        for _ in range(8):
            if point is None or point.excess < self._polished:
                break
            point = self._step(point, [0.0] * len(point.residual), 0.1, 0.0)
        if point is None or not point.excess < self._polished:
            return None
        self._solves_left -= 1
        try:
            command = self._drive.command(point.shape)
        except TdcrError:
            return None
        point = self._measure(command.plan, command.tip)
        point.command = command
        return point

    def _effort(self, point: _Point) -> float:
        return math.hypot(*(point.tensions - self._lower).tolist())

    def _step(
        self, point: _Point, residual: list[float], damping: float, shed: float
    ) -> _Point | None:
        limits, tensions = self._limits, point.tensions
        unit, damping = limits.typical_tension, max(damping, _LEAST_DAMPING)
        x, y, z = point.tangent
        rates = point.shape.jacobian_per_newton()
        rates[:3] *= unit / self._length
        if self._direction is None:
            rates = rates[:3]
        else:
            rates[3:] = np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]]) @ rates[3:] * unit
        floors, ceilings = (self._lower - tensions) / unit, (self._upper - tensions) / unit
        problem = (rates, np.array(residual), damping, shed * floors)
        freedom = self._drive.freedom(point.shape)
        move = None if freedom else self._box_step(*problem, floors, ceilings)
        reach, room_to_move = np.zeros((0, len(tensions))), np.zeros(0)
        if self._travel.is_bounded:
            room_to_move, slackening = self._room(point.shape)
            reach = self._travel.rows @ self._drive.compliance(point.shape) * unit / self._stroke
            for row, tendon in np.argwhere(slackening):
                reach[row] = -1.0 * (np.arange(len(tensions)) == tendon)
            move = None if move is None or (room_to_move + reach @ move < 0).any() else move
        # The limits are homogeneous, so this asks whether the move leaves a margin of a tenth.
        if move is None or self._valid(self.within_bounds(tensions + unit * move) / 0.9) is None:
            identity, bounded = np.eye(len(tensions)), np.isfinite(ceilings)
            rows = [identity, -identity[bounded], limits.gradients(tensions) * unit, reach]
            room = np.minimum(_LEAST_MARGIN - limits.margins(tensions[None])[0], 0) / 2
            least = np.concatenate([floors, -ceilings[bounded], room, -room_to_move])
            if freedom:
                kept = np.append(freedom.has_floor, np.ones(len(least) - len(floors), bool))
                move = step_along(freedom.basis, *problem, np.concatenate(rows)[kept], least[kept])
            else:
                move = bounded_step(*problem, np.concatenate(rows), least)
        if move is None:
            return None
        planned = tensions + unit * move
        allowed = self.within_bounds(planned)
        if freedom:
            allowed = np.where(self._drive.is_tied, planned, allowed)
        return self._attempt(self._drive.moved, point.shape, allowed)

    def _room(self, shape: Shape) -> tuple[Array, Array]:
        """To each end of the motors' travel, in strokes."""
        displacements = self._drive.displacements(shape)
        stretch = np.zeros(len(displacements))
        if len(stretch) == len(self._lower):
            taut = self._stroke * shape.tensions / self._limits.typical_tension
            stretch = np.where(self._lower > 0, LONGEST, taut)
        room, slackening = self._travel.room(displacements, stretch)
        return room / self._stroke, slackening

    def _attempt(self, solve: Callable[..., Shape], *arguments: object) -> _Point | None:
        self._solves_left -= 1
        try:
            return self._measure(solve(*arguments))
        except TdcrError:
            return None

    def _measure(self, shape: Shape, tip: Array | None = None) -> _Point:
        *position, x, y, z, w = (shape.tip if tip is None else tip).tolist()
        tangent = (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y))
        residual = [(a - b) / self._length for a, b in zip(self._position, position, strict=True)]
        if self._direction is not None:
            residual += [a - b for a, b in zip(self._direction, tangent, strict=True)]
        tensions, excess = shape.tensions, 0.0
        if not self._drive.keeps_to_bounds:
            beyond = tensions - self.within_bounds(tensions)
            excess = math.hypot(*beyond.tolist()) / self._limits.typical_tension
        if self._travel.is_bounded:
            excess += math.hypot(*np.minimum(self._room(shape)[0], 0).tolist())
        return _Point(
            shape, tensions, tangent, residual, excess, math.hypot(*residual) + _PENALTY * excess
        )

    def _errors(self, point: _Point) -> tuple[float, float]:
        turn = 2 * math.asin(min(math.hypot(*point.residual[3:]) / 2, 1))
        return self._length * math.hypot(*point.residual[:3]), turn

    def _reached(self, point: _Point) -> bool:
        return max(self._errors(point)) <= TOLERANCE

    def _changes_posture(self, before: _Point, after: _Point) -> bool:
        pulled = after.shape.tendon_displacements - before.shape.tendon_displacements
        if max(map(abs, pulled.tolist())) < _SMALL_STROKE * self._stroke:
            return False
        one, other = (each.shape.resampled(_POSTURE_POINTS).positions for each in (before, after))
        body = np.linalg.norm(one - other, axis=1).max() / self._length
        move, turn = np.split(np.subtract(before.residual, after.residual), [3])
        return bool(body > _SAME_POSTURE + 3 * np.linalg.norm(move) + np.linalg.norm(turn))

    def _result(self, point: _Point, earlier: list[_Point]) -> InverseResult:
        """`earlier` are in the posture that the search began in."""
        shape = point.shape
        _, displacements, tip = point.command or (shape, shape.tendon_displacements, shape.tip)
        return InverseResult(
            self.within_bounds(point.tensions),
            self._reached(point),
            *self._errors(point),
            tip,
            displacements,
            shape,
            any(self._changes_posture(each, point) for each in earlier),
        )
