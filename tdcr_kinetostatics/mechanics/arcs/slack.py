"""`common_pull: slack`: a tendon bounds the bend from one side only.

Each tendon that ends with an arc needs r . theta + c >= d. First c is the least that lets some
theta meet them all, and not below zero; then theta is the least that does. With two unknowns both
steps have few candidates. Each is linear in d, so all are tabulated, and a solve is two products.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ...arrays import Array
from ...errors import TdcrError
from .geometry import Arc, Geometry, fitted_bend

MAX_TENDONS = 24  # that end with one arc; the tables grow with the cube of this
_ALIGNED = 2e-3  # angles that differ by less are meant to be equal or opposite, as 0 and 3.14 [rad]
_ROUNDING = 1e-9  # of an arc's radius
_BLOCK = 50_000  # array elements, to stay in cache
_MAX_CACHED = 256


def _aligned(arc: Arc) -> Arc:
    """Two taut tendons that are not quite opposite would gain length by a large bend sideways."""
    places = arc.offsets.view(complex)[:, 0].copy()
    off_axis = np.abs(places[arc.own]) > 1e-6 * arc.radius
    lines = np.exp(2j * np.angle(places[arc.own[off_axis]]))
    shared = (np.abs(lines[:, None] - lines) < 2 * _ALIGNED) @ lines
    places[arc.own[off_axis]] *= np.exp(0.5j * np.angle(shared / lines))
    places[arc.own[~off_axis]] = 0
    return replace(arc, offsets=places.view(float).reshape(-1, 2))


def _opposed_sets(levers: Array) -> Array:
    """(sets, n): weights that sum to 1 and balance the levers, on as few tendons as can. No bend
    changes such a mean of the tendons' lengths, so it is a floor under the common pull."""
    (count, ways), found = levers.shape, []
    balance, wanted = np.column_stack([np.ones(count), levers]), np.eye(ways + 1)[0]
    for size in range(1, min(ways + 1, count) + 1):
        sets = np.array(list(combinations(range(count), size)))
        weights = wanted @ np.linalg.pinv(balance[sets], _ROUNDING)
        rows = np.zeros((len(sets), count))
        np.put_along_axis(rows, sets, weights, axis=1)
        balanced = np.abs(rows @ balance - wanted).max(axis=1) < _ROUNDING
        found.append(rows[balanced & (weights > _ROUNDING).all(axis=1)])
    return np.vstack(found)


def _candidates(levers: Array) -> Array:
    """(candidates, n + ways, n): for each set of tendons that could hold the bend, a map from what
    the tendons need. It gives the multiplier of each in the set and the slack of each other one,
    which are all at least zero for the right set; and then the bend."""
    count, ways = levers.shape
    found = [np.vstack([-np.eye(count), np.zeros((ways, count))])]
    for size in range(1, ways + 1):
        for taut in map(list, combinations(range(count), size)):
            if np.linalg.det(gram := levers[taut] @ levers[taut].T) > 1e-14:
                multipliers = np.linalg.solve(gram, np.eye(count)[taut])
                bend = levers[taut].T @ multipliers
                conditions = levers @ bend - np.eye(count)
                conditions[taut] = multipliers
                found.append(np.vstack([conditions, bend]))
    return np.array(found)


def _sides(levers: Array) -> Array:
    """Unit normals, pointing inwards, of the cone of bends that these tendons can hold. There are
    none if they surround the axis."""
    normals = levers[levers.any(axis=1)]
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    if levers.shape[1] == 2:
        normals = np.vstack([normals[:, ::-1] * [1, -1], normals[:, ::-1] * [-1, 1]])
    return np.asarray(normals[(normals @ levers.T > -_ROUNDING).all(axis=1)])


class _LeastBend:
    """Of one arc. Its methods take (own,) lengths, or (own, m)."""

    def __init__(self, arc: Arc) -> None:
        if len(arc.own) > MAX_TENDONS:
            raise TdcrError(
                f"{len(arc.own)} tendons end with {arc.label}, but 'common_pull: slack' takes at "
                f"most {MAX_TENDONS}. Give the file a backbone's stiffness in place of both keys."
            )
        self.own, self._levers, self._tolerance = arc.own, arc.levers, _ROUNDING * arc.radius
        self._opposed = _opposed_sets(arc.levers / arc.radius)
        self._floors = np.vstack([np.zeros(len(arc.own)), self._opposed])
        table = _candidates(arc.levers / arc.radius)
        table[:, len(arc.own) :] /= arc.radius
        self._table, self._layout = table.reshape(-1, len(arc.own)), table.shape[:2]
        self.size = len(self._table) + len(self._floors)

    @property
    def has_opposed_tendons(self) -> bool:
        return bool(len(self._opposed))

    def needed(self, left: Array) -> Array:
        """What the bend must take up: what earlier arcs leave, less the least common pull."""
        return np.asarray(left - self._floors.dot(left).max(axis=0))

    def bend(self, needed: Array) -> Array:
        """(ways,) or (ways, m)."""
        found = self._table.dot(needed).reshape(self._layout + needed.shape[1:])
        best = found[:, : len(needed)].min(axis=1).argmax(axis=0)
        if needed.ndim == 1:
            return np.asarray(found[best, len(needed) :])
        return np.asarray(found[best, len(needed) :, np.arange(len(best))].T)

    def slack(self, needed: Array, bend: Array) -> Array:
        slack = self._levers.dot(bend) - needed
        return np.where(slack > self._tolerance, slack, 0.0)

    def rates(self, loose: Array) -> Array:
        """(ways, own). A tendon that is only just taut counts as taut, so that the robot at rest
        has the Jacobian of the moves that keep it so."""
        rates = np.zeros(self._levers.T.shape)
        if not loose.all():
            opposed = not self._opposed[:, loose].any(axis=1).all()
            rates[:, ~loose] = fitted_bend(self._levers[~loose], with_common_pull=opposed)
        return rates


class SlackGeometry(Geometry):
    def __init__(self, arcs: list[Arc]) -> None:
        arcs = [_aligned(arc) for arc in arcs]
        solvers = [_LeastBend(arc) for arc in arcs]
        pairs = zip(arcs, solvers, strict=True)
        super().__init__([replace(a, has_common_pull=s.has_opposed_tendons) for a, s in pairs])
        self._steps = [(each, arc.taken_up) for each, arc in zip(solvers, arcs, strict=True)]
        self._rows = max(_BLOCK // max(each.size for each in solvers), 16)
        self._rates: dict[bytes, Array] = {}  # by which tendons are loose

    def coordinates(self, pulled_in: Array) -> Array:
        if pulled_in.ndim == 2 and len(pulled_in) > self._rows:
            blocks = np.array_split(pulled_in, -(-len(pulled_in) // self._rows))
            return np.vstack([self.coordinates(block) for block in blocks])
        return np.concatenate([bend for _, bend in self._solved(pulled_in.T)]).T

    def slack(self, pulled_in: Array) -> Array:
        slack = np.zeros(len(pulled_in))
        for (solver, _), solved in zip(self._steps, self._solved(pulled_in), strict=True):
            slack[solver.own] = solver.slack(*solved)
        return slack

    def rates(self, pulled_in: Array) -> Array:
        loose = self.slack(pulled_in) > 0
        if (rates := self._rates.get(loose.tobytes())) is None:
            left, parts = np.eye(len(pulled_in)), []
            for solver, taken_up in self._steps:
                parts.append(solver.rates(loose[solver.own]) @ left[solver.own])
                left -= taken_up @ parts[-1]
            if len(self._rates) > _MAX_CACHED:
                self._rates.clear()
            rates = self._rates[loose.tobytes()] = np.vstack(parts)
        return rates

    def command_bounds(self, travel: Array) -> list[tuple[Array, float]]:
        """Tendons on one side cannot push. And a common pull may be added, but not paid out."""
        unit = np.eye(travel.shape[1])
        bounds = [(-unit[k], -travel[1, k]) for group in self.sliding for k in group]
        for arc, bend in zip(self.arcs, self.by_arc(self.per_metre), strict=True):
            bounds += [(arc.radius * side @ bend, 0.0) for side in _sides(arc.levers / arc.radius)]
        return bounds

    def _solved(self, left: Array) -> list[tuple[Array, Array]]:
        """For each arc, what its own tendons need, and its bend."""
        solved = []
        for solver, taken_up in self._steps:
            needed = solver.needed(left.take(solver.own, axis=0))
            solved.append((needed, bend := solver.bend(needed)))
            if len(solved) < len(self._steps):
                left = left - taken_up.dot(bend)
        return solved
