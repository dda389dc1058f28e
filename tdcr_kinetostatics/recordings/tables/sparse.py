"""Tables in which each row fills the columns of one topic, as PlotJuggler exports them."""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from .cells import is_number
from .header.header import Header
from .splitting import cell_at, split_line
from .times import TimeColumn

_SAMPLED_ROWS = 200  # rows


def is_sparse(header: Header, lines: list[str], inputs: list[int], time: TimeColumn) -> bool:
    """A hole here and there is a fault. In a sparse table, holes are the rule."""
    rows = [split_line(text, header.delimiter) for text in lines[:_SAMPLED_ROWS]]
    rows = [row for row in rows if any(map(is_number, row))]
    incomplete = sum(not all(cell_at(row, place) for place in inputs) for row in rows)
    if "__time" in header.names and rows:  # PlotJuggler's, unless it holds text
        cells = {p: [cell_at(row, p).replace(",", ".") for row in rows] for p in time.places}
        # On a copy, since reading settles the column's unit.
        return bool(incomplete or np.isfinite(replace(time).read(cells)).all())
    if not incomplete or 2 * incomplete > len(rows):
        return bool(incomplete)
    numeric = {place for row in rows for place, cell in enumerate(row) if is_number(cell)}
    return not any(all(cell_at(row, place) for place in numeric) for row in rows)


class LatestReadings:
    """Each tendon's last reading, as the node keeps it, from one chunk to the next."""

    def __init__(self, count: int, timeout: float) -> None:
        """`timeout` is `input_timeout`: 0 for none."""
        self._values, self._times = np.full((2, 1, count), np.nan)
        self._timeout = timeout or np.inf

    def fill(self, times: Array, values: Array) -> Array:
        """NaN stays where a tendon has no reading yet, or is stale."""
        known = np.vstack([self._values, values])
        stamps = np.vstack([self._times, np.broadcast_to(times[:, None], values.shape)])
        last = np.maximum.accumulate(np.arange(len(known))[:, None] * ~np.isnan(known), axis=0)
        known, stamps = np.take_along_axis(known, last, 0), np.take_along_axis(stamps, last, 0)
        self._values, self._times = known[-1:], stamps[-1:]
        return np.where(np.abs(times[:, None] - stamps[1:]) <= self._timeout, known[1:], values)
