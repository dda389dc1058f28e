"""`System`, method for method, in the kernel."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ..actuation import Input
from ..equilibrium.mesh import Mesh
from ..equilibrium.step import Goal
from ..equilibrium.system import System
from ..equilibrium.terms.friction.law import Friction
from ..equilibrium.terms.loads import Load
from ..equilibrium.terms.motors import Motors
from ..grid import Grid
from . import mesh_packing
from .extension import kernel


class CompiledSystem(System):
    def __init__(
        self, robot: tuple[bytes, bytes], mesh: Mesh, motors: Motors, friction: Friction | None
    ) -> None:
        """`robot` is the packed model and motors."""
        super().__init__(mesh, motors, friction)
        self._robot = robot
        self._packed = (*robot, mesh_packing.pack_mesh(self))
        self._advance = kernel().advance
        self._samples: dict[Grid, bytes] = {}

    def on(self, mesh: Mesh) -> System:
        return CompiledSystem(self._robot, mesh, self.motors, self.friction)

    def unloaded(self, tensions: Array, slack: Array) -> Array:
        return kernel().unloaded_state(self._packed, tensions, slack)

    def solve(self, start: Array, goal: Goal) -> Array:
        kind, values, load, share, tolerance, viscosity = goal
        vector = load.over(self.mesh.places)
        return kernel().solve(
            self._packed, start, values, vector, kind, share, tolerance, viscosity
        )

    def advance(self, start: Array, kind: Input, values: ArrayLike, load: Load) -> Array | None:
        if load.places != self.mesh.places:
            return None
        return self._advance(self._packed, start, load.vector, kind, values)

    def follow(
        self, start: Array, kind: Input, rows: Array, load: Load, results: Array
    ) -> tuple[Array, int]:
        if load.places != self.mesh.places:
            return start, 0
        return kernel().follow(self._packed, start, rows, load.vector, results, kind)

    def sensitivities(self, state: Array, *, with_compliance: bool) -> Array:
        return kernel().sensitivities(self._packed, state, with_compliance)

    def perturbed(
        self, states: Array, rows: Array, kind: Input, others: list[System], loads: Array
    ) -> Array:
        poses = np.empty((len(rows), len(others), 7))
        packed = tuple(cast(CompiledSystem, other)._packed for other in others)
        kernel().perturb(self._packed, states, rows, loads, poses, packed, kind)
        return poses

    def sample(self, state: Array, grid: Grid) -> Array:
        samples = self._samples.get(grid)
        if samples is None:
            if len(self._samples) > 16:
                self._samples.clear()
            samples = self._samples[grid] = mesh_packing.pack_samples(self.mesh, grid)
        return kernel().sample(self._packed, state, samples)
