"""The tip's path through a table of any length, thinned to what a picture can show."""

import numpy as np

from ..arrays import Array

_MAX_POINTS = 4000


class TipPath:
    """Keeps evenly spaced rows, and the last. Unsolved rows are NaN, and so gaps in the line."""

    def __init__(self) -> None:
        self.rows = 0
        self._stride = 1
        self._kept = self._last = np.empty((0, 3))

    def add(self, positions: Array) -> None:
        kept = np.vstack([self._kept, positions[-self.rows % self._stride :: self._stride]])
        while len(kept) > _MAX_POINTS:
            kept, self._stride = kept[::2], 2 * self._stride
        self._kept, self.rows = kept, self.rows + len(positions)
        if len(positions):
            self._last = positions[-1:].copy()

    @property
    def points(self) -> Array:
        has_last = (self.rows - 1) % self._stride == 0
        return self._kept if has_last else np.vstack([self._kept, self._last])
