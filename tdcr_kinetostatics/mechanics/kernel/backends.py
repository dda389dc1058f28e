"""Two interchangeable back ends: the compiled kernel, and the NumPy definition."""

import logging
import os
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, quote
from ...robot.parameter_file import PACKAGE
from ..closed_form.definition import ClosedForm
from ..closed_form.model import Model
from ..equilibrium.rod import Rod
from ..shape import Grid
from . import packing

Shortcut = Callable[[Any], Array | None]
"""Solves one vector of tensions, or gives None to leave it to the careful path."""


def _no_shortcut(tensions: Any) -> None:
    return None


class NumpyBackend:
    """Batches give NaN rows where tensions are not valid, and tell whether there are any."""

    name = "numpy"

    def __init__(self, model: Model) -> None:
        self.definition = ClosedForm(model)
        self.rod = Rod(model)
        self.tip_shortcut: Shortcut = _no_shortcut
        self.jacobian_shortcut: Shortcut = _no_shortcut

    def shape_shortcut(self, grid: Grid) -> Shortcut:
        return _no_shortcut

    def tips(self, tensions: Array) -> tuple[Array, bool]:
        poses = self.definition.tips(tensions)
        return poses, bool(np.isnan(poses).any())

    def jacobians(self, tensions: Array) -> tuple[Array, bool]:
        jacobians = self.definition.jacobians(tensions)
        return jacobians, bool(np.isnan(jacobians).any())


class CompiledRod(Rod):
    """`Rod`, method for method, in the kernel."""

    def __init__(self, model: Model, packed: bytes) -> None:
        super().__init__(model)
        self._packed = packed

    def flow(self, steps: Array, states: Array, tensions: Array, load: Array) -> Array:
        ends = np.empty((len(steps), self.flow_width))
        _kernel().flow(self._packed, steps, np.ascontiguousarray(states), tensions, load, ends)
        return ends

    def sweep(self, transfer: Array, gaps: Array, end: Array) -> tuple[Array, bool]:
        changes = np.empty((len(gaps) + 1, *gaps.shape[1:]))
        inputs = map(np.ascontiguousarray, (transfer, gaps, end))
        return changes, _kernel().sweep(*inputs, changes)

    def newton_step(
        self, steps: Array, states: Array, tensions: Array, load: Array
    ) -> tuple[float, bool]:
        return _kernel().newton_step(self._packed, steps, states, tensions, load)


class CompiledBackend(NumpyBackend):
    name = "compiled"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._model = model
        self._packed = packing.pack_model(model)
        self._covers_all = all(s.largest_bend <= packing.FAR_BEND for s in model.limits.spots)
        self.rod = CompiledRod(model, self._packed)
        self.tip_shortcut = partial(_kernel().tip, self._packed)
        self.jacobian_shortcut = partial(_kernel().jacobian, self._packed)

    def shape_shortcut(self, grid: Grid) -> Shortcut:
        return partial(_kernel().shape, self._packed, packing.pack_grid(self._model, grid))

    def tips(self, tensions: Array) -> tuple[Array, bool]:
        return self._batch(_kernel().tips, super().tips, tensions, (7,))

    def jacobians(self, tensions: Array) -> tuple[Array, bool]:
        return self._batch(_kernel().jacobians, super().jacobians, tensions, (6, tensions.shape[1]))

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


@cache
def _kernel() -> Any:
    """The C extension; None if it was not built, or was built from other sources."""
    try:
        kernel = import_module("_tdcr_kernel")
    except ImportError:
        return None
    return kernel if kernel.LAYOUT_VERSION == packing.LAYOUT_VERSION else None


def instruction_set() -> str:
    """The vector instructions that the kernel chose on this processor."""
    return str(_kernel().instruction_sets()[0]) if _kernel() else "none"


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
    if _kernel():
        return CompiledBackend(model)
    if name == "compiled":
        raise TdcrError("The compiled kernel is not built. Install a C compiler and build again.")
    _announce_fallback()
    return NumpyBackend(model)
