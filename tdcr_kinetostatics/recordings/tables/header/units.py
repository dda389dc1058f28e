"""The unit of each wanted column: from its heading, a row of units, a flag or a title."""

import re
from collections.abc import Iterator, Sequence

from ....errors import TdcrError, listing, quote
from ..cells import is_number
from ..columns import (
    FORCE_UNITS,
    LENGTH_UNITS,
    MOMENT_UNITS,
    TIME_UNITS,
    UNIT,
    Column,
    factor_of,
    is_mass,
    is_quantity,
    is_unit,
    looks_like_unit,
    sets_of,
    split_ending,
    split_suffix,
    split_unit,
)
from ..splitting import cell_at
from .header import Header
from .titles import mentioned_units, stated_units, tracker_unit, without_masses


def factors_to_si(header: Header, columns: Sequence[Column], places: list[int]) -> list[float]:
    factors: list[float] = []
    for members in sets_of(columns):
        column, own = members[0], places[len(factors) :][: len(members)]
        if column.units is None:
            factors += [1.0] * len(own)
            continue
        units = zip(own, units_of_set(header, column, own), strict=True)
        factors += [factor_to_si(column, header.names[place], unit) for place, unit in units]
    return factors


def units_of_set(header: Header, column: Column, places: list[int]) -> list[str | None]:
    """What the header says of each. `column` is any of the set."""
    units = [unit_of(header, place, places) for place in places]
    if column.is_tracked:
        units = [unit or tracker_unit(header.above) for unit in units]
    if column.is_load:  # no flag gives its unit, so each name's ending counts
        endings = [split_ending(header.names[place], column.units or {})[1] for place in places]
        units = [unit or ending for unit, ending in zip(units, endings, strict=True)]
        for unit in dict.fromkeys(filter(None, units)):
            bare = [p for p, u in zip(places, units, strict=True) if u == unit]
            bare = [place for place in bare if not unit_of(header, place)]
            _note_applied(header, column, bare, unit, "the header says")
    usual = None if all(units) or column.unit else _usual_unit(header, column, places, units)
    return [unit or usual for unit in units]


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
    bare = [place for place, unit in zip(places, units, strict=True) if not unit]
    names, kind = [header.names[place] for place in bare], _kind(column, header.names[places[0]])
    suffixes = [split_suffix(header.names[place])[1] or "" for place in places]
    suffixes = [unit for unit in suffixes if factor_of(unit, known)]
    stated = list(filter(None, units))
    clear = {
        "their names say": suffixes * (len(suffixes) == len(places)),
        "a title says": stated_units(header.titles, kind, known, names * column.is_load),
        # As in `t1 [g], t2, t3` or `x, y, z [mm]`.
        "their neighbour is": stated * (len(stated) == 1 and bool(units[0] or units[-1])),
    }
    for reason, found in clear.items():
        if len({factor_of(unit, known) for unit in found}) == 1:
            _note_applied(header, column, bare, found[0], reason)
            return found[0]
    hints = (*stated, *suffixes, *_mentioned(header, kind, known))
    _note_not_applied(header, column, names, [u for u in hints if factor_of(u, known) != 1.0])
    return None


def _kind(column: Column, heading: str) -> str:
    """As titles know it."""
    if not column.is_load:
        is_force = column.units is FORCE_UNITS
        return "tip" if column.is_tracked else "tension" if is_force else "displacement"
    if column.units is FORCE_UNITS:
        return "mass" if is_mass(heading) else "force"
    return "moment" if column.units is MOMENT_UNITS else "arc length"


def _mentioned(header: Header, kind: str, known: dict[str, float]) -> list[str]:
    # With no column of masses, `Weights in grams` may be of those that pull the tendons.
    is_of_others = kind == "tension" and any(map(is_mass, header.names))
    titles = without_masses(header.titles) if is_of_others else header.titles
    found = mentioned_units(titles, known)
    if kind == "moment":  # `# units: N, mm` may mean N mm
        parts = FORCE_UNITS | LENGTH_UNITS
        found += [unit for unit in mentioned_units(titles, parts) if factor_of(unit, parts) != 1.0]
    return found


def _note_applied(header: Header, column: Column, places: list[int], unit: str, why: str) -> None:
    if places and factor_of(unit, column.units or {}) != 1.0:
        names = list(dict.fromkeys(header.names[place] for place in places))
        were = "were" if len(places) > 1 else "was"
        header.notes.append(f"{listing(names)} {were} read in {quote(unit)}, as {why}.")


def _note_not_applied(header: Header, column: Column, names: list[str], hints: list[str]) -> None:
    known, bare = column.units or {}, listing(list(dict.fromkeys(names)))
    default = next(iter(known))
    remedy = f"If it is their unit, give {'--tip-unit' if column.is_tracked else '--unit'}."
    if column.is_load:
        usable = [unit for unit in hints if factor_of(unit, known)]
        example = [*usable, "g" if known is FORCE_UNITS else default.removesuffix("m") + "mm"][0]
        heading = quote(f"{names[0]} [{example}]")
        remedy = f"A load's unit goes in its heading, as in {heading}."
    were = "they were" if len(names) > 1 else "it was"
    if hints:
        header.notes.append(
            f"it mentions {quote(hints[0])}, which was not applied to {bare}: {were} read in "
            f"{default}. {remedy}"
        )
    elif _kind(column, names[0]) == "mass":
        header.notes.append(f"no unit is given for {bare}, so {were} read in N. {remedy}")


def factor_to_si(column: Column, heading: str, stated: str | None) -> float:
    units = column.units or {}
    factor = factor_of(column.unit or stated or next(iter(units)), units)
    if stated and factor_of(stated, units) not in (None, factor):
        raise TdcrError(f"The column {quote(heading)} is not in {column.unit}, as a flag says.")
    if factor is None:
        whose = f"for {column.flag} its unit" if column.is_load else "its unit"
        remedy = " Check --input and --unit, or give --raw for a sensor's own counts."
        raise TdcrError(
            f"The column {quote(heading)} cannot be in {quote(column.unit or stated)}: {whose} "
            f"must be one of {listing(list(units), 20)}.{remedy * column.is_input}"
        )
    return factor
