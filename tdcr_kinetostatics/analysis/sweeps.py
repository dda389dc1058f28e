"""Sets of tensions that are made a chunk at a time, so that their size costs no memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


def chunk_rows(tendons: int) -> int:
    return max(150_000 // tendons, 1)


@dataclass(frozen=True, eq=False)
class TensionGrid:
    """Every combination of `levels` even steps from 0 to `upper`; the last tendon moves fastest."""

    upper: Array
    levels: int

    @property
    def count(self) -> int:
        return int(self.levels ** len(self.upper))

    def chunks(self, rows: int) -> Iterator[Array]:
        for start in range(0, self.count, rows):
            index = np.arange(start, min(start + rows, self.count))
            digits = np.unravel_index(index, (self.levels,) * len(self.upper))
            yield np.column_stack(digits) / (self.levels - 1) * self.upper


@dataclass(frozen=True, eq=False)
class TensionSamples:
    """Uniform random tensions from 0 to `upper`. The chunk size does not change them."""

    upper: Array
    count: int
    seed: int = 0

    def chunks(self, rows: int) -> Iterator[Array]:
        generator = np.random.default_rng(self.seed)
        for start in range(0, self.count, rows):
            yield generator.random((min(rows, self.count - start), len(self.upper))) * self.upper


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
