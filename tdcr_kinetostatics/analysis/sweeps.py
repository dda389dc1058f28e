"""Sets of tensions that are made a chunk at a time, so that their size costs no memory."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..robot.joints import Joints


def chunk_rows(tendons: int) -> int:
    return max(150_000 // tendons, 1)


@dataclass(frozen=True, eq=False)
class _Box:
    """From 0 to `upper`. With `joints`, there is one dimension for each of those."""

    upper: Array
    joints: Joints | None = field(default=None, kw_only=True)

    @property
    def dimensions(self) -> int:
        return len(self.joints.names if self.joints else self.upper)

    def _tensions(self, shares: Array) -> Array:
        return np.asarray((self.joints.spread(shares) if self.joints else shares) * self.upper)


@dataclass(frozen=True, eq=False)
class TensionGrid(_Box):
    """Every combination of `levels` even steps; the last dimension moves fastest."""

    levels: int

    @property
    def count(self) -> int:
        return int(self.levels**self.dimensions)

    def chunks(self, rows: int) -> Iterator[Array]:
        for start in range(0, self.count, rows):
            index = np.arange(start, min(start + rows, self.count))
            digits = np.unravel_index(index, (self.levels,) * self.dimensions)
            yield self._tensions(np.column_stack(digits) / (self.levels - 1))


@dataclass(frozen=True, eq=False)
class TensionSamples(_Box):
    """Uniform random tensions. The chunk size does not change them."""

    count: int
    seed: int = 0

    def chunks(self, rows: int) -> Iterator[Array]:
        generator = np.random.default_rng(self.seed)
        for start in range(0, self.count, rows):
            yield self._tensions(generator.random((min(rows, self.count - start), self.dimensions)))


@dataclass(frozen=True, eq=False)
class TensionList:
    tensions: Array

    @property
    def count(self) -> int:
        return len(self.tensions)

    def chunks(self, rows: int) -> Iterator[Array]:
        for start in range(0, self.count, rows):
            yield self.tensions[start : start + rows]


Sweep = TensionGrid | TensionSamples | TensionList
