"""Friction's share of one Newton step: what sticks, what slides, and which tendons are taut.

The linearised rod answers forces f with the coordinates q = q0 + G (f - f0). Friction's law f(q)
has corners, so that small system is solved to the end here, as `hold` solves the motors' alone.
"""

import numpy as np

from .....arrays import Array
from ...complementarity import Hold, hold
from ...rod import Balance, curvature_of
from ...tangent import Response, Tangent
from ..motors import Motors
from .law import Law, Term

_MAX_ITERATIONS = 100
# Near straight, clearance can snap a segment aside. Less of its softening still leads downhill.
_CLEARANCE_SHARES = (1.0, 0.97, 0.85, 0.5, 0.0)
_LEAST_PIVOT = 0.2  # of a term with no potential; below this it is left to the iteration


def _eliminate(terms: list[Term], compliance: Array, columns: Array) -> tuple[Array, int]:
    """The responses with these terms acting, and how many more modes that makes unstable."""
    patterns = np.reshape([term.pattern for term in terms], (len(terms), len(compliance)))
    table, unstable_modes = np.vstack([patterns @ compliance.T, columns]), 0
    for index, term in enumerate(terms):
        pivot, later = 1 + term.measure @ table[index], table[index + 1 :]
        if term.sign or pivot > _LEAST_PIVOT:
            unstable_modes -= term.sign * int(pivot < 0)
            later -= np.outer(later @ term.measure / pivot, table[index])
    return table[len(terms) :], unstable_modes


class Sliding:
    """`start` and `block` are friction's parts of the last state and of the one being found."""

    def __init__(self, motors: Motors, start: Array, block: Array) -> None:
        assert motors.friction
        self._motors, self._friction, self._block = motors, motors.friction, block
        block[:] = start
        self._last, self._now = self._friction.memory(start), self._friction.memory(block)

    def linearise(self, balance: Balance, tangent: Tangent) -> None:
        mesh, friction = balance.backbone.mesh, self._friction
        within = (mesh.segment == np.arange(len(friction.rest))[:, None])[..., None, None]
        newtons = balance.paths.stress(np.eye(len(balance.tensions)))
        couples = within[:, None] * np.eye(2, mesh.parts)[:, None, None] + 0 * newtons[0]
        stress = [within[friction.segment] * -newtons[friction.tendon], *couples]
        self._patterns = np.concatenate(stress)
        self._compliance = self._measure(balance, tangent.respond(self._patterns)).T

    def correct(
        self,
        balance: Balance,
        tangent: Tangent,
        stress: Array,
        pulled_in: Array | None,
        slack: Array,
        tolerance: float,
    ) -> tuple[Response, Hold] | None:
        """`stress` is the imbalance without friction. `pulled_in` is None if tensions are held."""
        friction, mesh, strain = self._friction, balance.backbone.mesh, balance.backbone.strain
        firsts = np.append(0, mesh.junctions[:-1])
        taken = np.add.reduceat(balance.paths.pull_in_by_element, firsts)
        curvature = np.linalg.norm(curvature_of(mesh, strain)[..., :2], axis=2)
        fields = np.dstack([strain[..., :2], curvature]) * mesh.weights[..., None]
        bends, turning = np.hsplit(np.add.reduceat(fields.sum(axis=1), firsts), [2])
        coiling = np.maximum(turning[:, 0] ** 2 - ((bends + friction.rest) ** 2).sum(axis=1), 0)
        free = np.append(taken[friction.segment, friction.tendon], bends)
        stress, before = stress + self._stress(balance), self._now.forces.copy()
        free += self._measure(balance, tangent.respond(stress))[0]
        found = Hold(balance.tensions, slack, tangent.unstable_modes, False)
        if (settled := self._settle(free, coiling, found, pulled_in, tolerance / 20)) is None:
            return None
        # A change in how tension decays waits for the next step. A rod that only its motors keep
        # from buckling would answer it wildly, as the motors have not allowed for it.
        stress = stress + np.tensordot(self._now.forces - before, self._patterns, 1)
        return tangent.respond(stress), settled

    def commit(self, tensions: Array, displacements: Array, is_whole: bool) -> None:
        """A peak counts once two readings in a row have reached it, so that a spike does not."""
        friction, now = self._friction, self._now
        displacements += friction.owners @ friction.gaps(now.coordinates)
        displacements += friction.set_at(now.peak, tensions)
        if is_whole:
            now.peak[:] = np.maximum(now.peak, now.grip * np.minimum(now.reading, tensions))
            now.reading[:] = tensions

    def _measure(self, balance: Balance, response: Response) -> Array:
        """Each coordinate's stress pattern is its gradient."""
        weighted = balance.backbone.mesh.weights[..., None] * response.strain
        return np.tensordot(weighted, self._patterns, ([1, 2, 3], [1, 2, 3]))

    def _stress(self, balance: Balance) -> Array:
        mesh, friction = balance.backbone.mesh, self._friction
        along = friction.tensions_at(self._block, mesh.segment[:, None], mesh.shares)
        stress = -balance.paths.stress_along(along - balance.tensions)
        stress[..., :2] += self._now.forces[len(friction.tendon) :].reshape(-1, 1, 2)[mesh.segment]
        return stress[None]

    def _settle(
        self, free: Array, coiling: Array, first: Hold, pulled_in: Array | None, tolerance: float
    ) -> Hold | None:
        friction, now, motors, found = self._friction, self._now, self._motors, first
        coordinates, fell = now.coordinates.copy(), False
        expected = np.vstack([np.outer(now.z, [1, 0]), now.m.reshape(-1, 2)])
        units = np.where(np.arange(len(free)) < len(friction.tendon), friction.radius, 1.0)
        for iteration in range(_MAX_ITERATIONS):
            tensions = found.tensions
            law = Law(friction, self._last, coordinates, tensions, coiling, expected)
            residual = free + self._compliance @ (law.forces - now.forces) - coordinates
            error, lacking = np.abs(residual / units).max(), None
            if pulled_in is not None:
                stretch = motors.tendon_compliance * tensions + friction.set_at(now.peak, tensions)
                lacking = pulled_in + motors.origin - friction.owners @ law.taken - stretch
                error = max(error, np.abs(lacking + found.slack).max() / friction.radius)
            if iteration and error < tolerance:
                now.z[:], now.m[:], now.coordinates[:] = law.z, law.m.ravel(), coordinates
                now.taken[:], now.forces[:] = law.taken, law.forces
                now.entering[:], now.decay[:] = law.entering, law.decay
                return Hold(tensions, found.slack, max(found.unstable_modes, 0), fell)
            for share in _CLEARANCE_SHARES[: None if friction.coefficients.hole_clearance else 1]:
                step = self._step(law, share, residual, found, first.unstable_modes, lacking)
                if step and step[1].unstable_modes <= 0 and not step[1].fell:
                    break
            if step is None:
                return None
            change, found = step
            coordinates, expected = coordinates + change, law.expected(change)
            fell = fell or found.fell
        return None

    def _step(
        self,
        law: Law,
        clearance_share: float,
        residual: Array,
        last: Hold,
        unstable_modes: int,
        lacking: Array | None,
    ) -> tuple[Array, Hold] | None:
        friction = self._friction
        columns = np.vstack([residual, (self._compliance @ law.per_newton).T])
        columns, more = _eliminate(law.terms(clearance_share), self._compliance, columns)
        if lacking is None:
            return columns[0], Hold(last.tensions, last.slack, unstable_modes + more, False)
        pulls = friction.owners @ law.taking @ columns.T
        yielding = friction.coefficients.tendon_set * (last.tensions > self._now.peak)
        compliance = pulls[:, 1:] + np.diag(self._motors.tendon_compliance + yielding)
        wanted = lacking - pulls[:, 0] + compliance @ last.tensions
        if (found := hold(compliance, wanted, last.slack, unstable_modes + more)) is None:
            return None
        return columns[0] + (found.tensions - last.tensions) @ columns[1:], found
