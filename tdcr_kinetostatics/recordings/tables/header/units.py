"""The unit of each wanted column: from its heading, a row of units, a flag or a title."""

import re
from collections.abc import Iterator, Sequence

from ....errors import TdcrError, listing, quote
from ..cells import is_number
from ..columns import (
    FORCE_UNITS,
    TIME_UNITS,
    UNIT,
    Column,
    factor_of,
    is_quantity,
    is_unit,
    looks_like_unit,
    sets_of,
    split_suffix,
    split_unit,
)
from ..splitting import cell_at
from .header import Header
from .titles import mentioned_units, stated_units, tracker_unit


def factors_to_si(header: Header, columns: Sequence[Column], places: list[int]) -> list[float]:
    factors: list[float] = []
    for members in sets_of(columns):
        column, own = members[0], places[len(factors) :][: len(members)]
        if column.units is None:
            factors += [1.0] * len(own)
            continue
        units = [unit_of(header, place, own) for place in own]
        if column.is_tracked:
            units = [unit or tracker_unit(header.above) for unit in units]
        usual = None if all(units) or column.unit else _usual_unit(header, column, own, units)
        factors += [
            _factor(column, header.names[place], unit or usual)
            for place, unit in zip(own, units, strict=True)
        ]
    return factors


def unit_of(header: Header, place: int, members: Sequence[int] = ()) -> str:
    """From its heading, or else from a row below it, or one above that covers all its set."""
    words = []
    for row in header.below:
        cell = (split_unit(cell_at(row, place))[1] or cell_at(row, place)).strip("()[]- ")
        describes = is_quantity(cell) or (" " in cell and not any(map(is_unit, row)))
        if cell and not describes:
            words.append(cell)
    words += list(_units_above(header, place, members))[:1]
    return split_unit(header.names[place])[1] or next(filter(is_unit, words), cell_at(words, 0))


def _units_above(header: Header, place: int, members: Sequence[int]) -> Iterator[str]:
    """With no `members`, the column is the time."""
    for row in reversed(header.above):
        if len(row) < 2 or any(map(is_number, row)):
            continue
        units = _units_in([row[0].lstrip("#% "), *row[1:]], len(header.names))
        found = {units[each] for each in members}
        if not members:
            covers = cell_at(row, place) and factor_of(units[place], TIME_UNITS)
        else:
            agree = len(found) == 1 or all(map(is_unit, found))
            covers = cell_at(row, min(members)) and all(found) and agree
        if covers:
            yield units[place]


def _units_in(row: list[str], width: int) -> list[str]:
    """A heading such as `Force (mN)` spans the blank cells after it, as a merged cell does."""
    units, spanning = [], ""
    for cell in row + [""] * (width - len(row)):
        if cell:
            match = re.search(rf"{UNIT}$", cell[-300:])
            spanning = match[1] if match and match.start() else ""
            units.append(match[1] if match else cell)
        else:
            units.append(spanning)
    return [unit if looks_like_unit(unit) else "" for unit in units]


def _usual_unit(header: Header, column: Column, places: list[int], units: list[str]) -> str | None:
    """For those of a set's columns that state none. A note tells what was made of each hint."""
    known = column.units or {}
    default, flag = next(iter(known)), "--tip-unit" if column.is_tracked else "--unit"
    bare = listing(list({header.names[p]: 0 for p, u in zip(places, units, strict=True) if not u}))
    titles = header.titles
    kind = "tip" if column.is_tracked else "tension" if known is FORCE_UNITS else "displacement"
    suffixes = [split_suffix(header.names[place])[1] or "" for place in places]
    suffixes = [unit for unit in suffixes if factor_of(unit, known)]
    stated = list(filter(None, units))
    clear = {
        "their names say": suffixes * (len(suffixes) == len(places)),
        "a title says": stated_units(titles, kind, known),
        # As in `t1 [g], t2, t3` or `x, y, z [mm]`.
        "their neighbour is": stated * (len(stated) == 1 and bool(units[0] or units[-1])),
    }
    for reason, found in clear.items():
        if len({factor_of(unit, known) for unit in found}) == 1:
            if factor_of(found[0], known) != 1.0:
                header.notes.append(f"{bare} were read in {quote(found[0])}, as {reason}.")
            return found[0]
    for unit in (*stated, *suffixes, *mentioned_units(titles, known)):
        if factor_of(unit, known) != 1.0:
            header.notes.append(
                f"it mentions {quote(unit)}, which was not applied to {bare}: they were read in "
                f"{default}. If it is their unit, give {flag}."
            )
            break
    return None


def _factor(column: Column, heading: str, stated: str | None) -> float:
    units = column.units or {}
    factor = factor_of(column.unit or stated or next(iter(units)), units)
    if stated and factor_of(stated, units) not in (None, factor):
        raise TdcrError(f"The column {quote(heading)} is not in {column.unit}, as a flag says.")
    if factor is None:
        remedy = " Check --input and --unit, or give --raw for a sensor's own counts."
        raise TdcrError(
            f"The column {quote(heading)} cannot be in {quote(column.unit or stated)}: its unit "
            f"must be one of {listing(list(units))}.{remedy * column.is_input}"
        )
    return factor
