"""Where a recording in time order starts afresh. A pause is no new run."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote

MAX_JITTER = 0.25  # seconds by which stamps of one run may be out of order


def run_column(name: str, names: Sequence[str]) -> int:
    """The place of `--runs` among the columns that are neither tendons nor the tip."""
    folded = [each.casefold() for each in names]
    if name.casefold() not in folded:
        raise TdcrError(
            f"--runs names {quote(name)}, but the other columns are "
            f"{listing(names) if names else 'none'}."
        )
    return folded.index(name.casefold())


class Runs:
    """Takes a recording's rows in order, in one piece or several."""

    def __init__(self) -> None:
        self._time, self._label = np.nan, np.zeros(0, str)

    def starts(self, count: int, times: Array | None, labels: Sequence[str] | None) -> Array:
        """Which of these rows begin a run after the first."""
        begins = np.zeros(count, bool)
        if times is not None:
            begins |= np.diff(times, prepend=self._time) < -MAX_JITTER
            self._time = times[-1]
        if labels is not None:
            cells = np.concatenate([self._label if len(self._label) else labels[:1], labels])
            begins |= cells[1:] != cells[:-1]
            self._label = cells[-1:]
        return np.flatnonzero(begins)
