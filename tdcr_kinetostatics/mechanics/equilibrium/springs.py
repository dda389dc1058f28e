"""Tensions from displacements, for a linear compliance.

They minimise F'CF/2 - d'F over F >= 0, so a paid-out tendon comes out slack, at exactly zero.
"""

import numpy as np
from scipy.optimize import nnls

from ...arrays import Array
from ...errors import EquilibriumError

LONGEST = 1e6  # [m]; a displacement beyond this is no reading at all
_BLOCK = 2048
_SOFTEST = 1e-10  # a floor on the eigenvalues of C, as a part of the largest


class TendonSprings:
    """Inverts d = C F for one compliance C.

    Where rigid tendons can pull against each other without moving anything, C is singular.
    The floor on its eigenvalues then picks the least such co-contraction.
    """

    def __init__(self, compliance: Array) -> None:
        self.compliance = compliance
        values, vectors = np.linalg.eigh((compliance + compliance.T) / 2)
        self._unit = values.max()
        roots = np.sqrt(np.maximum(values / self._unit, _SOFTEST))
        self._root = roots[:, None] * vectors.T
        skew = (compliance - compliance.T) / 2
        self._floored = self._root.T @ self._root * self._unit + skew
        self._is_skew = np.abs(skew).max() > 1e-7 * self._unit
        self._whiten = vectors / roots / self._unit

    def tensions(self, pulled_in: Array) -> Array:
        try:
            tensions = nnls(self._root, pulled_in @ self._whiten, maxiter=10_000)[0]
            return self._pivot(pulled_in, tensions > 0) if self._is_skew else np.asarray(tensions)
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
                    trial, wrong = self._assume(pulled_in[left], taut)
                    right = ~wrong.any(axis=1)
                    tensions[left[right]], left = trial[right], left[~right]
        return tensions

    def _assume(self, pulled_in: Array, taut: Array) -> tuple[Array, Array]:
        """For (m, n) displacements: tensions if just these are taut, and where that is wrong."""
        trial = np.zeros_like(pulled_in)
        if taut.any():
            trial[:, taut] = np.linalg.solve(self._floored[taut][:, taut], pulled_in[:, taut].T).T
        return trial, ~(np.where(taut, trial, trial @ self._floored.T - pulled_in) >= 0)

    def _pivot(self, pulled_in: Array, taut: Array) -> Array:
        """A fixed tip moment makes C unsymmetric, and then there is nothing to minimise."""
        for _ in range(10 * len(taut)):
            (trial,), (wrong,) = self._assume(pulled_in[None], taut)
            if not wrong.any():
                break
            taut[wrong.argmax()] ^= True
        return np.asarray(np.maximum(trial, 0.0))
