"""`System`, method for method, in the kernel."""

from typing import cast

import numpy as np

from ...arrays import Array
from ..actuation import Input
from ..equilibrium.mesh import Mesh
from ..equilibrium.system import System
from ..equilibrium.terms.motors import Motors
from ..grid import Grid
from . import mesh_packing
from .extension import kernel


class CompiledSystem(System):
    def __init__(
        self, robot: tuple[bytes, bytes], mesh: Mesh, motors: Motors, coarser: System | None = None
    ) -> None:
        """`robot` is the packed model and motors."""
        super().__init__(mesh, motors, coarser)
        self._robot = robot
        self._packed = (*robot, mesh_packing.pack_mesh(mesh, self.layout, motors.friction))
        self._samples: dict[Grid, bytes] = {}

    def on(self, mesh: Mesh, coarser: System | None = None) -> System:
        return CompiledSystem(self._robot, mesh, self.motors, coarser)

    def unloaded(self, tensions: Array, slack: Array) -> Array:
        return kernel().unloaded_state(self._packed, tensions, slack)

    def solve(
        self,
        start: Array,
        values: Array,
        held: bool,
        load: Array,
        share: float,
        tolerance: float,
        viscosity: float = 0.0,
    ) -> Array:
        return kernel().solve(self._packed, start, values, load, held, share, tolerance, viscosity)

    def follow(
        self, start: Array, rows: Array, held: bool, load: Array, results: Array
    ) -> tuple[Array, int]:
        return kernel().follow(self._packed, start, rows, load, results, held, self.least_error)

    def sensitivities(self, state: Array, with_compliance: bool) -> Array:
        return kernel().sensitivities(self._packed, state, with_compliance)

    def perturbed(
        self, states: Array, rows: Array, held: Input, others: list[System], loads: Array
    ) -> Array:
        poses = np.empty((len(rows), len(others), 7))
        packed = tuple(cast(CompiledSystem, other)._packed for other in others)
        kernel().nudge(self._packed, states, rows, loads, poses, packed, bool(held))
        return poses

    def sample(self, state: Array, grid: Grid) -> Array:
        samples = self._samples.get(grid)
        if samples is None:
            if len(self._samples) > 16:
                self._samples.clear()
            samples = self._samples[grid] = mesh_packing.pack_samples(self.mesh, grid)
        return kernel().sample(self._packed, state, samples)
