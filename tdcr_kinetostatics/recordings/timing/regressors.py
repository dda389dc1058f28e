"""Functions of the input, of which the tip is nearly a linear mix, in whatever frame it is."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations_with_replacement
from math import comb
from typing import Protocol

import numpy as np

from ...arrays import Array
from ...mechanics import RowLoads


class NominalModel(Protocol):
    def __call__(self, inputs: Array, loads: RowLoads | None = None) -> Array:
        """(m, n) inputs to (m, 7) tip poses of a robot roughly like the real one; NaN past its
        limits."""


Regressors = Callable[[Array], Array]
"""(m, n) inputs to (m, k)."""
Candidates = Callable[[Array, Array, int], Iterator[Regressors]]
"""Takes inputs, their tips, and the most terms that a set of regressors may have."""
_SCALES = 2.0 ** np.linspace(-3, 2, 31)


def candidate_regressors(
    nominal: NominalModel, inputs: Array, tips: Array, max_terms: int
) -> Iterator[Regressors]:
    """Polynomials assume nothing, but need much motion. The robot file's own shape needs less."""
    mean = inputs.mean(axis=0)
    variances, axes = np.linalg.eigh((inputs - mean).T @ (inputs - mean) / len(inputs))
    moving = np.flatnonzero(variances > max(1e-4 * variances[-1], 1e-20))[::-1][: max_terms - 1]
    if not len(moving):
        return
    spreads, axes = np.sqrt(variances[moving]), axes[:, moving]

    def modes(values: Array) -> Array:
        return np.asarray((values - mean) @ (axes / spreads))

    degree = max(d for d in range(1, 6) if comb(len(moving) + d, d) <= max_terms)
    yield lambda values: monomials(modes(values), degree)

    def misfit(scale: float) -> float:
        design = monomials(nominal(scale * inputs)[:, :3], 1)
        return float((residuals(design, tips) ** 2).sum()) if np.isfinite(design).all() else np.inf

    scale = min(_SCALES, key=misfit)  # its stiffness may be far off
    if misfit(scale) == np.inf:
        return

    def from_nominal(values: Array, order: int) -> Array:
        poses, coordinates = nominal(scale * values), modes(values)
        parts = [
            monomials(poses[:, :3], order),
            nominal(0.9 * scale * values)[:, :3] - poses[:, :3],
        ]
        if order > 1:  # products of a quaternion's parts turn a marker's offset
            parts += [monomials(poses[:, 3:], 2), coordinates]
        if order > 2:
            parts += [nominal(0.8 * scale * values)[:, :3]]
            for tendon in np.argsort(inputs.std(axis=0))[-12:]:  # each may pull harder or less
                weaker = np.where(np.arange(len(mean)) == tendon, 0.95, 1.0)
                parts += [nominal(scale * weaker * values)[:, :3] - poses[:, :3]]
        return np.nan_to_num(np.hstack(parts))

    for order in (1, 2, 3):
        if from_nominal(inputs[:1], order).shape[1] <= max_terms:
            yield partial(from_nominal, order=order)


def residuals(design: Array, targets: Array) -> Array:
    """Of least squares. The design's columns may depend on each other."""
    design = design / (np.linalg.norm(design, axis=0) + 1e-30)
    gram = design.T @ design + 1e-12 * np.eye(design.shape[1])
    return np.asarray(targets - design @ np.linalg.solve(gram, design.T @ targets))


def monomials(values: Array, degree: int) -> Array:
    factors = np.vstack([np.ones(len(values)), values.T])
    terms = np.array(list(combinations_with_replacement(range(len(factors)), degree)))
    return np.asarray(factors[terms].prod(axis=1).T)
