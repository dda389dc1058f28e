"""A solved loaded rod, and what can be read from it."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Array
from ..closed_form.model import Model
from ..rotations import cross, rotate
from ..shape import Grid
from .mesh import Mesh
from .rod import (
    ADVANCE,
    ERROR,
    MARGIN,
    PULL_IN,
    STATE,
    STRAINS,
    Rod,
    change_between,
    nudge_sizes,
    nudged,
)

if TYPE_CHECKING:
    from .springs import TendonSprings

_NUDGE = 1e-5  # for central differences of one smooth step, which it leaves good to 1e-9


class Equilibrium:
    def __init__(
        self, model: Model, rod: Rod, mesh: Mesh, states: Array, tensions: Array, load: Array
    ) -> None:
        self.model = model
        self._rod = rod
        self.mesh = mesh
        self.states = states
        self.tensions = tensions
        self.load = load
        self.springs: TendonSprings | None = None  # left by a displacement solve, for the next
        self._ends = rod.flow(mesh.steps, states[:-1], tensions, load)
        self._totals = self._ends.sum(axis=0)
        self.error = float(self._totals[ERROR])  # a generous bound [rad, and parts of L]
        self.margins = self._ends[:, MARGIN]
        self.margin = float(self.margins.min())

    def answers(self, tensions: Array, load: Array) -> bool:
        return tensions.tobytes() + load.tobytes() == self.tensions.tobytes() + self.load.tobytes()

    @property
    def _arm(self) -> Array:
        """From the backbone's end to the tip."""
        offset = self.model.tip_offset
        return rotate(self.states[-1, :4], offset) if any(self.model.robot.tip_offset) else offset

    @property
    def tip(self) -> Array:
        position = self.model.mount[:3] + self._totals[ADVANCE] + self._arm
        return np.concatenate([position, self.states[-1, :4]])

    @cached_property
    def displacements(self) -> Array:
        stretch = self.model.tendon_compliance * self.tensions
        return self._totals[PULL_IN] + stretch - self.model.pretension_pull_in

    def sample(self, grid: Grid) -> tuple[Array, Array]:
        """The flow to each point of a grid, and the node that it started from."""
        nodes, steps = self.mesh.approach(grid)
        return self._rod.flow(steps, self.states[nodes], self.tensions, self.load), nodes

    def shape(self, grid: Grid) -> Array:
        ends, nodes = self.sample(grid)
        positions = np.concatenate([self.model.mount[None, :3], self._ends[:, ADVANCE]]).cumsum(0)
        columns = (positions[nodes] + ends[:, ADVANCE], ends[:, :4], ends[:, STRAINS])
        segment_ends = np.concatenate([positions, self.states[:, :4]], axis=1)[self.mesh.junctions]
        return grid.join(
            np.concatenate(columns, axis=1), segment_ends, self.tip, self.displacements
        )

    @property
    def jacobian(self) -> Array:
        return self._sensitivities[0].copy()

    @property
    def compliance(self) -> Array:
        """(n, n): how the displacements change with the tensions, under this load [m/N]."""
        return self._sensitivities[1]

    @cached_property
    def _sensitivities(self) -> tuple[Array, Array]:
        """By the implicit function theorem: linearise each step, then sweep once for all."""
        steps, count = self.mesh.steps, len(self.tensions)
        pulls = _NUDGE * self.model.limits.natural_tensions
        sizes = np.column_stack([nudge_sizes(steps, _NUDGE), np.tile(pulls, (len(steps), 1))])
        signs = np.kron(np.eye(6 + count), [[1.0], [-1.0]])  # each nudge beside its opposite
        starts = np.repeat(self.states[:-1, None], len(signs), axis=1)
        starts[:, :12] = nudged(self.states[:-1, None], signs[:12, :6] * sizes[:, None, :6])
        ends = self._rod.flow(
            np.repeat(steps, len(signs), axis=0),
            starts.reshape(-1, 7),
            np.tile(self.tensions + signs[:, 6:] * pulls, (len(steps), 1)),
            self.load,
        ).reshape(len(steps), 6 + count, 2, -1)
        ahead, behind, spans = ends[:, :, 0], ends[:, :, 1], 2 * sizes[..., None]
        rates = (change_between(behind[..., STATE], ahead[..., STATE]) / spans).swapaxes(1, 2)
        end = np.zeros((3, 3 + count))
        end[:, :3] = self._rod.end_law(self.states[-1], self.load)[:, :3]
        changes, _ = self._rod.sweep(rates[..., :6], rates[..., 6:], end)

        slopes = (ahead - behind) / spans
        through_states = slopes[:, :6].reshape(-1, slopes.shape[2]).T @ changes[:-1].reshape(
            -1, count
        )
        totals = through_states + slopes[:, 6:].sum(axis=0).T
        turn = changes[-1, :3]
        jacobian = np.concatenate([totals[ADVANCE] + cross(turn.T, self._arm).T, turn])
        return jacobian, totals[PULL_IN] + np.diag(self.model.tendon_compliance)
