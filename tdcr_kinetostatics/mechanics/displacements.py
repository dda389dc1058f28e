"""Tensions from motor displacements.

They minimise F'CF/2 - d'F over F >= 0, so a paid-out tendon comes out slack, at exactly zero.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import nnls

from ..arrays import Array
from ..errors import EquilibriumError, TdcrError
from .equilibrium import Equilibrium

LONGEST = 1e6  # [m]; a displacement beyond this is no reading at all
_BLOCK = 2048
_SOFTEST = 1e-10  # a floor on the eigenvalues of C, as a part of the largest


class TendonSprings:
    """Inverts d = C F for one compliance C.

    Where rigid tendons can pull against each other without moving anything, C is singular.
    The floor on its eigenvalues then picks the least such co-contraction.
    """

    def __init__(self, compliance: Array) -> None:
        values, vectors = np.linalg.eigh((compliance + compliance.T) / 2)
        self._unit = values.max()
        roots = np.sqrt(np.maximum(values / self._unit, _SOFTEST))
        self._root = roots[:, None] * vectors.T
        self._compliance = self._root.T @ self._root * self._unit
        self._whiten = vectors / roots / self._unit

    def tensions(self, pulled_in: Array) -> Array:
        try:
            return np.asarray(nnls(self._root, pulled_in @ self._whiten, maxiter=10_000)[0])
        except (RuntimeError, np.linalg.LinAlgError) as error:
            raise EquilibriumError(
                f"No tensions were found for these displacements: {error}"
            ) from None

    def batch(self, pulled_in: Array) -> Array:
        """Many rows share their set of taut tendons, so each set found is tried on all the rest."""
        tensions = np.full(pulled_in.shape, np.nan)
        for start in range(0, len(pulled_in), _BLOCK):
            block = np.arange(start, min(start + _BLOCK, len(pulled_in)))
            left = block[np.abs(pulled_in[block]).max(axis=1) < LONGEST]
            tried: set[bytes] = set()
            while len(left):
                row, left = left[0], left[1:]
                tensions[row] = self.tensions(pulled_in[row])
                taut = tensions[row] > 0
                if len(tried) < 200 and taut.tobytes() not in tried:
                    tried.add(taut.tobytes())
                    wanted = pulled_in[left]
                    trial = np.zeros_like(wanted)
                    if taut.any():
                        springs = self._compliance[taut][:, taut]
                        trial[:, taut] = np.linalg.solve(springs, wanted[:, taut].T).T
                    right = (np.where(taut, trial, trial @ self._compliance - wanted) >= 0).all(
                        axis=1
                    )
                    tensions[left[right]], left = trial[right], left[~right]
        return tensions


def settle_displacements(
    solve: Callable[[Array, Equilibrium], Equilibrium], found: Equilibrium, target: Array
) -> Equilibrium:
    """Under load the displacements are no longer linear: repeat on the local compliance."""
    tolerance = 1e-10 * found.model.robot.length
    before = np.inf
    stale = True
    for _ in range(100):
        if stale:
            compliance = (found.compliance + found.compliance.T) / 2
            springs = TendonSprings(compliance)
        wanted = springs.tensions(target - found.displacements + compliance @ found.tensions)
        step = wanted - found.tensions
        size = np.abs(compliance @ step).max()
        if size < tolerance:
            return found
        stale, before = size > 0.1 * before, size
        misfit = _misfit(found, target, compliance)
        for share in 0.5 ** np.arange(12):
            try:
                trial = solve((1 - share) * found.tensions + share * wanted, found)
            except TdcrError:
                if share < 1e-3:
                    raise
                continue
            if _misfit(trial, target, compliance) < misfit or share < 0.1:
                found = trial
                break
    raise EquilibriumError(
        "The tensions for these displacements did not converge under this load. "
        "Check the displacements' units (metres) and the load."
    )


def _misfit(found: Equilibrium, target: Array, compliance: Array) -> float:
    """Zero when every tendon is either taut at its displacement, or slack at zero tension [m]."""
    slack = found.displacements - target
    return float(np.linalg.norm(np.minimum(slack, found.tensions * compliance.diagonal())))
