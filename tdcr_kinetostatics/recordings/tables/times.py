"""A table's time, in seconds: from one column, from several that add up, or from frames."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote
from .cells import numbers_in
from .columns import TIME_NAMES, TIME_UNITS, Column, factor_of, fold, spellings
from .formats.opening import TableOptions
from .header.header import Header
from .header.titles import stated_rate
from .header.units import unit_of
from .splitting import cell_at, split_line

_PARTS = {
    3600.0: r"h|hours?",
    60.0: r"min|minutes?",
    1.0: r"s|secs?|seconds?",
    1e-3: r"m(s|secs?)|milli(s|secs?|seconds?)",
    1e-6: r"[u\u03bc](s|secs?)|micro(s|secs?|seconds?)",
    1e-9: r"n(s|secs?)|nano(s|secs?|seconds?)",
}
_FRAMES = ("frame", "frame#", "frames", "framenumber", "frame_number", "frame_index", "sample")
_EPOCH = 1e9  # seconds since 1970 are within a factor of ten of this
_SAMPLED_ROWS = 200


@dataclass
class TimeColumn:
    places: list[int]  # with none, each line is a frame
    factors: list[float]  # to seconds; if no unit is stated, the first times that are read set it
    zero: float = 0.0  # [s] what the first frame would else come to

    def read(self, others: Mapping[int, list[str]], lines: Sequence[int] = ()) -> Array:
        """NaN where a cell is no time."""
        parts = [numbers_in(others[place]) for place in self.places] or [np.array(lines, float)]
        if len(self.places) == 1 and np.isnan(parts[0]).all():
            return _dates(others[self.places[0]])
        if not self.factors:
            first = abs(parts[0][~np.isnan(parts[0])][0])
            since_1970 = (f for f in TIME_UNITS.values() if 0.1 < first * f / _EPOCH < 10)
            self.factors = [next(since_1970, 1.0)]
        return np.asarray(sum(map(np.multiply, parts, self.factors)) - self.zero)


def _dates(cells: list[str]) -> Array:
    """Or times of day."""
    if re.match(r"\d\d?:\d\d:\d\d", cells[0]):
        cells = [f"1970-01-01T{'0' * (c[1:2] == ':')}{c.replace(',', '.')}" for c in cells]
    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of time zones, which it does apply
        since = np.array(cells, "datetime64[us]") - np.datetime64(0, "us")
        return np.asarray(since / np.timedelta64(1, "s"))
    return np.full(len(cells), np.nan)


def find_time_column(
    header: Header, others: Mapping[int, str], lines: list[str], beside: int, options: TableOptions
) -> TimeColumn | None:
    """Where the options say, or else under a usual name. `lines` are the first of the data, and
    `beside` is a wanted column: of two equal names, the one under the same label counts."""
    rows = [split_line(text, header.delimiter) for text in lines[:_SAMPLED_ROWS]]

    def sample(place: int) -> Array:
        numbers = numbers_in([cell_at(row, place).replace(",", ".") for row in rows])
        return numbers[~np.isnan(numbers)]

    label = header.labels_of(beside)[:1]
    order = sorted(others, key=lambda place: (header.labels_of(place)[:1] != label, place))
    found = {spelling: p for p in reversed(order) for spelling in spellings(others[p])}
    columns = [Column(name, TIME_UNITS, flag="the time") for name in options.time]
    given = header.places_of(columns)
    if not set(given) <= set(others) or len(set(given)) < len(given):
        raise TdcrError(f"The time cannot be in {listing(options.time)}. Name a column of its own.")
    named = [found[name] for name in TIME_NAMES if name in found][:1]
    if {"sec", "nanosec"} <= set(found):
        named = [found["sec"], found["nanosec"]]
    named = named or _clock_parts(found, sample)

    frames = given or [found[name] for name in _FRAMES if name in found][:1]
    if options.rate and (len(frames) > 1 or (named and not frames)):
        raise TdcrError("--tip-rate is for a table that counts frames, but this one has a time.")
    is_counted = frames and fold(header.names[frames[0]]) in _FRAMES and (given or not named)
    if rate := options.rate or (stated_rate(header.above) if is_counted else None):
        return _in_frames(header, frames, rate, sample)
    if len(places := given or named) > 1:
        return _in_parts(header, places, sample(places[-1]))
    return _in_one(header, places[0], is_given=bool(given)) if places else None


def _clock_parts(found: Mapping[str, int], sample: Callable[[int], Array]) -> list[int]:
    """Whole seconds and their fraction, after any hours and minutes."""
    parts = {factor: place for name, place in found.items() if (factor := _part_named(name))}
    fraction = max((factor for factor in parts if factor < 1), default=0)
    if 1 not in parts or not fraction:
        return []
    if (sample(parts[1]) % 1).any() or (sample(parts[fraction]) * fraction >= 1).any():
        return []  # either holds the whole time
    before = [parts[f] for f, back in ((3600, 2), (60, 1)) if parts.get(f) == parts[1] - back]
    return [*before, parts[1], parts[fraction]]


def _in_frames(
    header: Header, places: list[int], rate: float, sample: Callable[[int], Array]
) -> TimeColumn:
    first = min([1, *sample(places[0])[:1]]) if places else header.line + 1
    what = quote(header.names[places[0]]) if places else "row"
    header.notes.append(f"its time is counted at {rate:g} Hz, from 0 s at {what} {first:g}.")
    return TimeColumn(places, [1 / rate], first / rate)


def _part_named(name: str) -> float | None:
    return next((factor for factor, names in _PARTS.items() if re.fullmatch(names, name)), None)


def _unit(header: Header, place: int) -> str | None:
    """One that is stated, or that ends its name, as in `t_us` or `stamp.nsecs`."""
    heading = header.names[place]
    if heading == "%time" and any(name.startswith("field.") for name in header.names):
        return "ns"  # from `rostopic echo -p`
    word = re.split(r"[\s_./]", heading.casefold())[-1]
    return unit_of(header, place) or (word if _part_named(word) else None)


def _seconds_in(unit: str | None) -> float | None:
    return (factor_of(unit, TIME_UNITS) or _part_named(unit.casefold())) if unit else None


def _in_one(header: Header, place: int, *, is_given: bool) -> TimeColumn | None:
    unit = _unit(header, place)
    if factor := _seconds_in(unit):
        return TimeColumn([place], [factor])
    if unit and is_given:
        raise TdcrError(
            f"The time in {quote(header.names[place])} must be in one of {listing([*TIME_UNITS])}."
        )
    return None if unit else TimeColumn([place], [])


def _in_parts(header: Header, places: list[int], last: Array) -> TimeColumn:
    """A pair is seconds and nanoseconds, unless their headings say otherwise."""
    names = [header.names[place] for place in places]
    stated = [_seconds_in(_unit(header, place)) for place in places]
    usual = [1.0, 1e-9] if len(places) == 2 else [0.0] * len(places)
    factors = [factor or default for factor, default in zip(stated, usual, strict=True)]
    if not all(factors) or len(set(factors)) < len(factors):
        raise TdcrError(
            f"The time cannot be in {listing(names)}. Name one column, or parts whose headings "
            "give their units, as `seconds,ms` do."
        )
    if not stated[-1] and 0 < last.max(initial=0) < 1e6:
        header.notes.append(
            f"{quote(names[-1])} was read as nanoseconds. If it is not, add [ms] or [us] to it."
        )
    return TimeColumn(places, factors)
