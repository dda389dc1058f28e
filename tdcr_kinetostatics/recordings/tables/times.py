"""A table's time column, in seconds."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote
from .cells import numbers_in
from .columns import TIME_UNITS, Column, factor_of, spellings
from .headers import Header

_NAMES = {"__time": None, "time": None, "timestamp": None, "stamp": None, "t": None} | {
    f"{stem}_{unit}": unit for stem in ("time", "timestamp", "t") for unit in TIME_UNITS
}
_EPOCH = 1e9  # seconds since 1970 are within a factor of ten of this


@dataclass
class TimeColumn:
    places: list[int]  # one, or those of seconds and nanoseconds
    factor: float | None  # to seconds; if no unit is stated, the first times that are read set it

    def read(self, others: Mapping[int, list[str]]) -> Array:
        """NaN where a cell is no time."""
        cells = others[self.places[0]]
        times = numbers_in(cells)
        if len(self.places) == 2:
            return times + 1e-9 * numbers_in(others[self.places[1]])
        if np.isnan(times).all():
            return _dates(cells)
        if self.factor is None:
            first = abs(times[~np.isnan(times)][0])
            since_1970 = (f for f in TIME_UNITS.values() if 0.1 < first * f / _EPOCH < 10)
            self.factor = next(since_1970, 1.0)
        return times * self.factor


def _dates(cells: list[str]) -> Array:
    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of time zones, which it does apply
        since = np.array(cells, "datetime64[us]") - np.datetime64(0, "us")
        return np.asarray(since / np.timedelta64(1, "s"))
    return np.full(len(cells), np.nan)


def find_time_column(
    header: Header, others: Mapping[int, str], given: Sequence[str]
) -> TimeColumn | None:
    """In the `given` column or pair of them, or else in one with a usual name."""
    found = {spelling: p for p, name in [*others.items()][::-1] for spelling in spellings(name)}
    places = [header.place_of(Column(name, TIME_UNITS)) for name in given]
    if not places and {"sec", "nanosec"} <= set(found):
        places = [found["sec"], found["nanosec"]]
    places = places or [found[name] for name in _NAMES if name in found][:1]
    if not places:
        return None
    if len(places) > 2 or not set(places) <= set(others):
        raise TdcrError(
            f"The time cannot be in {listing(given)}. Name one column of its own, or two for "
            "seconds and nanoseconds."
        )
    heading = header.names[places[0]]
    unit = header.unit_of(places[0]) or _NAMES.get(heading.casefold())
    factor = factor_of(unit, TIME_UNITS) if unit else None
    if unit and factor is None:
        if not given:
            return None
        raise TdcrError(
            f"The time in {quote(heading)} must be in one of {listing(list(TIME_UNITS))}."
        )
    return TimeColumn(places, factor)
