"""Rows in memory, and a way to gather any number of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..mechanics import RowLoads

MAX_STREAM_ROWS = 400_000  # of one stream, before it is joined to another


@dataclass(frozen=True, eq=False)
class Stream:
    times: Array  # (m,) [s]; NaN where there is none
    values: Array  # (m, k)
    lines: NDArray[Any]  # (m,) each row's number in its file
    labels: dict[str, NDArray[Any]] = field(default_factory=dict)  # (m,) of text each
    loads: RowLoads | None = None  # in the base frame

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Any) -> "Stream":
        """A copy, so that the rest can be freed."""
        labels = {name: cells[rows].copy() for name, cells in self.labels.items()}
        parts = (self.times, self.values, self.lines)
        times, values, lines = (part[rows].copy() for part in parts)
        loads = None if self.loads is None else RowLoads(self.loads.table[rows].copy())
        return Stream(times, values, lines, labels, loads)


def concatenate(streams: Iterable[Stream]) -> Stream:
    parts = list(streams)
    tables = [part.loads.table for part in parts if part.loads is not None]
    return Stream(
        np.concatenate([part.times for part in parts]),
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.lines for part in parts]),
        {name: np.concatenate([part.labels[name] for part in parts]) for name in parts[0].labels},
        RowLoads(np.concatenate(tables)) if tables else None,
    )


class Decimator:
    """Keeps every row, or every second, fourth and so on: whichever stays within `max_rows`."""

    def __init__(self, max_rows: int = MAX_STREAM_ROWS) -> None:
        self._max_rows, self._stride = max_rows, 1
        self._parts: list[Stream] = []
        self.seen = 0

    def add(self, part: Stream) -> None:
        self._parts.append(part[-self.seen % self._stride :: self._stride])
        self.seen += len(part)
        while self.seen > self._max_rows * self._stride:
            self._parts, self._stride = [self.stream()[::2]], 2 * self._stride

    def stream(self) -> Stream:
        return concatenate(self._parts)
