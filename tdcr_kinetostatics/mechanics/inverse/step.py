"""One damped Gauss-Newton step: the definition of the kernel's, and its stand-in.

It minimises |rates x - residual|^2 / damping^2 + |x - preferred|^2 within linear bounds.
"""

import numpy as np

from ...arrays import Array


def bounded_step(
    rates: Array,
    residual: Array,
    damping: float,
    preferred: Array,
    rows: Array,
    floors: Array,
) -> Array | None:
    """With rows x >= floors, as a least-distance problem. None if that fails."""
    from scipy.optimize import nnls  # SciPy takes long to load

    orthogonal, triangle = np.linalg.qr(np.concatenate([rates / damping, np.eye(len(preferred))]))
    try:
        inverse = np.linalg.inv(triangle)
        free = inverse @ (np.concatenate([residual / damping, preferred]) @ orthogonal)
        lacking = floors - rows @ free
        if lacking.max(initial=0) <= 0:
            return np.asarray(free)
        normals = rows @ inverse
        lengths = np.sqrt((normals * normals).sum(axis=1)) + 1e-300
        depths = lacking / lengths
        scale = depths.max()
        # A bound that no step moves, as a rigid segment's margin, would overflow.
        system = np.vstack([normals.T / lengths, np.maximum(depths, -1e100 * scale) / scale])
        unit = np.zeros(len(system))
        unit[-1] = 1.0
        remainder = system @ nnls(system, unit, maxiter=10_000)[0] - unit
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return None
    return np.asarray(free - scale * inverse @ remainder[:-1] / min(remainder[-1], -1e-300))


def step_along(
    basis: Array,
    rates: Array,
    residual: Array,
    damping: float,
    preferred: Array,
    rows: Array,
    floors: Array,
) -> Array | None:
    """`bounded_step` within the span of an orthonormal basis."""
    along = rows @ basis
    moves = np.abs(along).max(axis=1) > 1e-9 * np.abs(rows).max(axis=1)
    problem = (rates @ basis, residual, damping, preferred @ basis)
    step = bounded_step(*problem, along[moves], floors[moves])
    return None if step is None else np.asarray(basis @ step)
