"""Two interchangeable back ends: the compiled kernel, and the NumPy definition."""

import logging
import os
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import TdcrError, quote
from ...robot.parameter_file import PACKAGE
from ..arguments import as_arc_lengths
from ..closed_form.definition import ClosedForm
from ..closed_form.model import Model
from ..equilibrium.mesh import Mesh
from ..equilibrium.system import System
from ..equilibrium.terms.friction.law import Friction
from ..equilibrium.terms.motors import Motors
from ..grid import Grid
from . import mesh_packing, packing
from .compiled_system import CompiledSystem
from .extension import kernel

Shortcut = Callable[..., Array | None]
"""Solves one plain, valid vector. For anything else it gives None, and Python must check it."""
Shortcuts = tuple[Shortcut, Shortcut]  # for each Input


def _no_shortcut(*arguments: Any) -> None:
    return None


class NumpyBackend:
    """Batches give NaN rows where tensions are not valid, and tell whether there are any."""

    name = "numpy"

    def __init__(self, model: Model) -> None:
        self.model = model
        self.definition = ClosedForm(model)
        self.tip_shortcut: Shortcut = _no_shortcut
        self.jacobian_shortcut: Shortcut = _no_shortcut
        self.step_shortcut: Shortcut = _no_shortcut
        self._grids: dict[object, tuple[Grid, Shortcuts]] = {}
        self._shares: dict[Grid, Array] = {}

    @cached_property
    def motors(self) -> Motors:
        return Motors(self.model)

    @cached_property
    def actuation_shortcut(self) -> Shortcut:
        """For `Statics.actuation`."""
        return _no_shortcut

    def system(self, friction: Friction | None = None) -> System:
        """The equilibrium on its coarsest mesh."""
        motors = self.motors.with_give() if friction and friction.acts_on_tendons else self.motors
        return self._system(Mesh(self.model, (), 0), motors, friction)

    def _system(self, mesh: Mesh, motors: Motors, friction: Friction | None) -> System:
        return System(mesh, motors, friction)

    def grid(self, points: ArrayLike) -> tuple[Grid, Shortcuts]:
        """A grid, and the shortcuts to the closed form's shape on it."""
        robot = self.model.robot
        key = points if type(points) is int else as_arc_lengths(robot, points).tobytes()
        found = self._grids.get(key)
        if found is None:
            grid = Grid.of(robot, as_arc_lengths(robot, points))
            if len(self._grids) > 16:
                self._grids.clear()
            found = self._grids[key] = (grid, self._shape_shortcuts(grid))
        return found

    def shares(self, grid: Grid) -> Array:
        """The part of its segment's bend that lies before each point."""
        if grid not in self._shares:
            pairs = zip(self.model.integrals, grid.by_segment, strict=True)
            self._shares = {grid: np.concatenate([each.share(s) for each, s in pairs])}
        return self._shares[grid]

    def unloaded(self, pulled_in: Array) -> Array:
        """Tensions and slack with no load, each shaped as `pulled_in`. No limit is checked."""
        rows = [self.motors.unloaded(row) for row in np.atleast_2d(pulled_in)]
        return (
            np.reshape(rows, (-1, 2, pulled_in.shape[-1]))
            .swapaxes(0, 1)
            .reshape(2, *pulled_in.shape)
        )

    def _shape_shortcuts(self, grid: Grid) -> Shortcuts:
        return _no_shortcut, _no_shortcut

    def tips(self, tensions: Array) -> tuple[Array, bool]:
        poses = self.definition.tips(tensions)
        return poses, bool(np.isnan(poses).any())

    def jacobians(self, tensions: Array) -> tuple[Array, bool]:
        jacobians = self.definition.jacobians(tensions)
        return jacobians, bool(np.isnan(jacobians).any())


class CompiledBackend(NumpyBackend):
    name = "compiled"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._packed = packing.pack_model(model)
        self._covers_all = all(s.largest_bend <= packing.FAR_BEND for s in model.limits.spots)
        self.tip_shortcut = partial(kernel().tip, self._packed)
        self.jacobian_shortcut = partial(kernel().jacobian, self._packed)
        self.step_shortcut = kernel().step

    @cached_property
    def _packed_motors(self) -> bytes:
        return mesh_packing.pack_motors(self.motors)

    @cached_property
    def actuation_shortcut(self) -> Shortcut:
        return partial(kernel().actuation, self._packed, self._packed_motors)

    def _system(self, mesh: Mesh, motors: Motors, friction: Friction | None) -> System:
        packed = self._packed_motors if motors is self.motors else mesh_packing.pack_motors(motors)
        return CompiledSystem((self._packed, packed), mesh, motors, friction)

    def unloaded(self, pulled_in: Array) -> Array:
        results = np.empty((2, *pulled_in.shape))
        kernel().unloaded_tensions(self._packed, self._packed_motors, pulled_in, results)
        return results

    def _shape_shortcuts(self, grid: Grid) -> Shortcuts:
        packed = (self._packed, packing.pack_grid(self.model, grid))
        held = partial(kernel().held_shape, *packed, self._packed_motors)
        return partial(kernel().shape, *packed), held

    def tips(self, tensions: Array) -> tuple[Array, bool]:
        return self._batch(kernel().tips, super().tips, tensions, (7,))

    def jacobians(self, tensions: Array) -> tuple[Array, bool]:
        return self._batch(kernel().jacobians, super().jacobians, tensions, (6, tensions.shape[1]))

    def _batch(
        self,
        compiled: Callable[[bytes, Array, Array], int],
        definition: Callable[[Array], tuple[Array, bool]],
        tensions: Array,
        row_shape: tuple[int, ...],
    ) -> tuple[Array, bool]:
        results = np.empty((len(tensions), *row_shape))
        declined = compiled(self._packed, tensions, results) > 0
        if declined and not self._covers_all:
            rows = np.isnan(results.reshape(len(results), -1)[:, 0])
            results[rows], declined = definition(tensions[rows])
        return results, declined


def instruction_set() -> str:
    """The vector instructions that the kernel chose on this processor."""
    return str(kernel().instruction_sets()[0]) if kernel() else "none"


@cache
def _announce_fallback() -> None:
    logging.getLogger(PACKAGE).warning(
        "The compiled kernel is missing or out of date, so the slower NumPy solver is used, with "
        "the same results. Install a C compiler and Python's headers, then build the package again."
    )


def make_backend(model: Model, name: str | None) -> NumpyBackend:
    name = os.environ.get("TDCR_BACKEND", "") if name is None else name
    if not isinstance(name, str) or name not in ("", "numpy", "compiled"):
        raise TdcrError(f"The back end is {quote(name)}, but must be 'compiled' or 'numpy'.")
    if name == "numpy":
        return NumpyBackend(model)
    if kernel():
        return CompiledBackend(model)
    if name == "compiled":
        raise TdcrError("The compiled kernel is not built. Install a C compiler and build again.")
    _announce_fallback()
    return NumpyBackend(model)
