"""The equilibrium on one mesh, in NumPy: all that the kernel also offers."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ..actuation import TENSIONS, Input
from ..grid import Grid
from . import newton
from .mesh import Mesh
from .perturbation import perturbed_tips
from .rod import MESH_TOLERANCE, Backbone, Balance
from .state import FIRST_CORRECTION, ONSET, OUTCOME, Layout, Outcome
from .step import Goal, Step
from .terms import tendons
from .terms.friction.law import Friction
from .terms.loads import NO_LOAD, Load
from .terms.motors import Motors


class System:
    """It takes and gives states, as `Layout` has them. `friction` is None if there is none."""

    def __init__(self, mesh: Mesh, motors: Motors, friction: Friction | None = None) -> None:
        self.mesh, self.motors, self.friction = mesh, motors, friction
        self.layout = Layout(mesh, friction.size if friction else 0)
        self.coarser: System | None = None
        # Below this the coarser mesh would do, with room to spare.
        self.least_error = MESH_TOLERANCE / 2 ** (mesh.rule.nodes + 3) if mesh.halvings else -1.0

    @cached_property
    def finer(self) -> "System":
        finer = self.on(Mesh(self.mesh.model, self.mesh.places, self.mesh.level + 1))
        finer.coarser = self
        return finer

    def on(self, mesh: Mesh) -> "System":
        """A system of this kind on another mesh."""
        return System(mesh, self.motors, self.friction)

    def unloaded(self, tensions: Array, slack: Array) -> Array:
        """The closed form's state, as a start. For other robots it holds only with no tension."""
        step = Step(self, np.zeros(self.layout.size), Goal(TENSIONS, tensions, NO_LOAD))
        step.strain = tendons.closed_form_strain(self.mesh, tensions)
        newton.begin(step, newton.TERMS_WITHOUT_MEMORY)
        step.balance = Balance(self.mesh, step.strain)
        step.state[self.layout.slack], step.state[ONSET] = slack, 0
        step.state[OUTCOME] = newton.finish(step)
        return step.state

    def solve(self, start: Array, goal: Goal) -> Array:
        """One `Step`. Its state tells the outcome."""
        step = Step(self, start, goal)
        step.state[OUTCOME], step.state[FIRST_CORRECTION] = Outcome.REJECTED, np.inf
        # A step too far gives NaN, and is then tried smaller.
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            step.state[OUTCOME] = newton.solve(step)
        return step.state

    def advance(self, start: Array, kind: Input, values: ArrayLike, load: Load) -> Array | None:
        """A shortcut for valid input that is one `solve` from the start, on a mesh that suits it.
        Only the kernel takes it."""
        return None

    def follow(
        self, start: Array, kind: Input, rows: Array, load: Load, results: Array
    ) -> tuple[Array, int]:
        """`advance` by one row after another, as far as that goes: gives the last state and their
        count, and writes each one's tip and tensions."""
        return start, 0

    def sensitivities(self, state: Array, *, with_compliance: bool) -> Array:
        """For each newton: 6 rows for the tip, and if wanted n for the displacements."""
        step = self._assembled(state, state[self.layout.load])
        newton.linearise(step)
        return np.vstack(tendons.sensitivities(step)[: 1 + with_compliance])

    def perturbed(
        self, states: Array, rows: Array, kind: Input, others: list["System"], loads: Array
    ) -> Array:
        """(rows, others, 7): the tips of slightly different robots, each under its own load."""
        poses = []
        for state, row in zip(states, rows, strict=True):
            solved = self._assembled(state, state[self.layout.load])
            newton.linearise(solved)
            steps = [each._assembled(state, load) for each, load in zip(others, loads, strict=True)]
            poses.append(perturbed_tips(solved, Goal(kind, row, solved.goal.load), steps))
        return np.array(poses)

    def sample(self, state: Array, grid: Grid) -> Array:
        """(10, points), as `Backbone.sample`."""
        backbone = Backbone(self.mesh, self.layout.strain_in(state))
        return backbone.sample(*self.mesh.locate(grid.by_segment))

    def adopt(self, other: "System", state: Array) -> Array:
        """Another mesh's state on this one, as a start."""
        layout, ours = other.layout, np.empty(self.layout.size)
        ours[: layout.load.start] = state[: layout.load.start]
        ours[self.layout.load] = Load(state[layout.load], other.mesh.places).over(self.mesh.places)
        elements, weights = (
            self._from_coarser if other is self.coarser else self._interpolation(other.mesh)
        )
        strain = (weights @ layout.strain_in(state)[elements]).reshape(
            len(self.mesh), self.mesh.rule.nodes, -1
        )
        self.layout.strain_in(ours)[:] = strain
        return ours

    def _assembled(self, state: Array, load: Array) -> Step:
        """At this state's strain and tensions."""
        goal = Goal(TENSIONS, state[self.layout.tensions], Load(load, self.mesh.places))
        step = Step(self, state, goal)
        newton.begin(step, newton.TERMS_WITHOUT_MEMORY)
        newton.find_backbone(step)
        newton.assemble(step)
        return step

    @cached_property
    def _from_coarser(self) -> tuple[Array, Array]:
        assert self.coarser
        return self._interpolation(self.coarser.mesh)

    def _interpolation(self, mesh: Mesh) -> tuple[Array, Array]:
        elements, along = mesh.locate_nodes(self.mesh)
        return elements, mesh.rule.values_at(along)[:, None]
