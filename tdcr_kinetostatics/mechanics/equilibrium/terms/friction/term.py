"""Friction's share of one Newton step: what sticks, what slides, and which tendons are taut.

The linearised rod answers forces f with the coordinates q = q0 + G (f - f0). Friction's law f(q)
has corners, so that small system is solved to the end here, together with any constraints.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .....arrays import Array
from ... import complementarity
from ...complementarity import ActiveSet
from ...rod import curvature_of
from ...state import SLIP
from ...tangent import Response
from .. import Term
from .law import Law, RankOne

if TYPE_CHECKING:
    from ...step import Step

_MAX_ITERATIONS = 100
# Near straight, clearance can snap a segment aside. Less of its softening still leads downhill.
_CLEARANCE_SHARES = (1.0, 0.97, 0.85, 0.5, 0.0)
_LEAST_PIVOT = 0.2  # of a slope with no potential; below this it is left to the iteration


def _eliminate(slopes: list[RankOne], compliance: Array, columns: Array) -> tuple[Array, int]:
    """The responses with these slopes acting, and how many more modes that makes unstable."""
    patterns = np.reshape([slope.pattern for slope in slopes], (len(slopes), len(compliance)))
    table, unstable_modes = np.vstack([patterns @ compliance.T, columns]), 0
    for index, slope in enumerate(slopes):
        pivot, later = 1 + slope.measure @ table[index], table[index + 1 :]
        if slope.sign or pivot > _LEAST_PIVOT:
            unstable_modes -= slope.sign * int(pivot < 0)
            later -= np.outer(later @ slope.measure / pivot, table[index])
    return table[len(slopes) :], unstable_modes


class FrictionTerm(Term):
    has_memory = True

    def begin(self, step: "Step") -> bool:
        if not (friction := step.system.friction):
            return False
        start, self._block = step.start[step.layout.friction], step.state[step.layout.friction]
        self._block[:] = start
        self._friction = friction
        self._last, self._now = friction.memory(start), friction.memory(self._block)
        step.is_smooth, step.constraints.deferred = False, True
        return True

    def assemble(self, step: "Step") -> None:
        mesh, friction, imbalance = step.mesh, self._friction, step.balance.imbalance
        along = friction.tensions_at(self._block, mesh.segment[:, None], mesh.shares)
        imbalance -= step.paths.stress_along(along - step.active.forces)
        couples = self._now.forces[len(friction.tendon) :].reshape(-1, 1, 2)
        imbalance[..., :2] += couples[mesh.segment]

    def linearise(self, step: "Step") -> None:
        mesh, friction = step.mesh, self._friction
        within = (mesh.segment == np.arange(len(friction.rest))[:, None])[..., None, None]
        newtons = step.paths.stress(np.eye(len(step.active.forces)))
        couples = within[:, None] * np.eye(2, mesh.parts)[:, None, None] + 0 * newtons[0]
        stress = [within[friction.segment] * -newtons[friction.tendon], *couples]
        self._patterns = np.concatenate(stress)
        self._compliance = self._measure(step, step.tangent.respond(self._patterns)).T

    def correct(self, step: "Step") -> bool:
        before = self._now.forces.copy()
        if not self._settle(step, *self._coordinates(step)):
            return False
        # A change in how tension decays waits for the next step. A rod that only its motors keep
        # from buckling would answer it wildly, as the motors have not allowed for it.
        step.balance.imbalance += np.tensordot(self._now.forces - before, self._patterns, 1)
        step.respond()
        return True

    def commit(self, step: "Step") -> None:
        """A peak counts once two readings in a row have reached it, so that a spike does not."""
        friction, now, tensions = self._friction, self._now, step.active.forces
        step.state[SLIP] = friction.slip(self._last, now) / friction.longest_slip
        displacements = step.state[step.layout.displacements]
        displacements += friction.owners @ friction.gaps(now.coordinates)
        displacements += friction.set_at(now.peak, tensions)
        if step.goal.share == 1:
            now.peak[:] = np.maximum(now.peak, now.grip * np.minimum(now.reading, tensions))
            now.reading[:] = tensions

    def _measure(self, step: "Step", response: Response) -> Array:
        """Each coordinate's stress pattern is its gradient."""
        weighted = step.mesh.weights[..., None] * response.strain
        return np.tensordot(weighted, self._patterns, ([1, 2, 3], [1, 2, 3]))

    def _coordinates(self, step: "Step") -> tuple[Array, Array]:
        """After the correction at the present forces; and each segment's coiling before it."""
        friction, mesh = self._friction, step.mesh
        firsts = np.append(0, mesh.junctions[:-1])
        taken = np.add.reduceat(step.paths.pull_in_by_element, firsts)
        curvature = np.linalg.norm(curvature_of(mesh, step.strain)[..., :2], axis=2)
        fields = np.dstack([step.strain[..., :2], curvature]) * mesh.weights[..., None]
        bends, turning = np.hsplit(np.add.reduceat(fields.sum(axis=1), firsts), [2])
        coiling = np.maximum(turning[:, 0] ** 2 - ((bends + friction.rest) ** 2).sum(axis=1), 0)
        present = np.append(taken[friction.segment, friction.tendon], bends)
        return present + self._measure(step, step.correction)[0], coiling

    def _settle(self, step: "Step", predicted: Array, coiling: Array) -> bool:
        friction, now, active = self._friction, self._now, step.active
        coordinates, fell = now.coordinates.copy(), False
        expected = np.vstack([np.outer(now.z, [1, 0]), now.m.reshape(-1, 2)])
        units = np.where(np.arange(len(predicted)) < len(friction.tendon), friction.radius, 1.0)
        for iteration in range(_MAX_ITERATIONS):
            law = Law(friction, self._last, coordinates, active.forces, coiling, expected)
            residual = predicted + self._compliance @ (law.forces - now.forces) - coordinates
            error = np.abs(residual / units).max()
            if step.constraints:
                gap_error = np.abs(self._shortfall(step, law, active) + active.gaps).max()
                error = max(error, gap_error / friction.radius)
            if iteration and error < step.goal.tolerance / 20:
                now.z[:], now.m[:], now.coordinates[:] = law.z, law.m.ravel(), coordinates
                now.taken[:], now.forces[:] = law.taken, law.forces
                now.entering[:], now.decay[:] = law.entering, law.decay
                modes = max(active.unstable_modes, 0)
                step.active = replace(active, unstable_modes=modes, fell=fell)
                return True
            for share in _CLEARANCE_SHARES[: None if friction.coefficients.hole_clearance else 1]:
                found = self._linear_step(step, law, share, residual, active)
                if found and found[1].unstable_modes <= 0 and not found[1].fell:
                    break
            if found is None:
                return False
            change, active = found
            coordinates, expected = coordinates + change, law.expected(change)
            fell = fell or active.fell
        return False

    def _shortfall(self, step: "Step", law: Law, active: ActiveSet) -> Array:
        friction, motors, tensions = self._friction, step.system.motors, active.forces
        stretch = motors.tendon_compliance * tensions + friction.set_at(self._now.peak, tensions)
        reached = friction.owners @ law.taken + stretch - motors.origin
        return np.asarray(step.constraints.targets - reached)

    def _linear_step(
        self, step: "Step", law: Law, clearance_share: float, residual: Array, last: ActiveSet
    ) -> tuple[Array, ActiveSet] | None:
        """The change of the coordinates, and the constraints after it."""
        friction = self._friction
        columns = np.vstack([residual, (self._compliance @ law.per_newton).T])
        columns, more = _eliminate(law.slopes(clearance_share), self._compliance, columns)
        last = ActiveSet(last.forces, last.gaps, step.active.unstable_modes + more)
        if not step.constraints:
            return columns[0], last
        pulls = friction.owners @ law.taking @ columns.T
        yielding = friction.coefficients.tendon_set * (last.forces > self._now.peak)
        compliance = pulls[:, 1:] + np.diag(step.system.motors.tendon_compliance + yielding)
        shortfall = self._shortfall(step, law, last) - pulls[:, 0]
        if (found := complementarity.solve(compliance, shortfall, last)) is None:
            return None
        return columns[0] + (found.forces - last.forces) @ columns[1:], found
