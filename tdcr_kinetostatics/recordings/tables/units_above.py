"""Units that a table states above its row of names."""

import re
from collections.abc import Sequence
from itertools import groupby

from ...errors import quote
from .cells import is_number
from .columns import TIME_UNITS, UNIT, Column, factor_of, is_unit, looks_like_unit
from .headers import Header, cell_at, split_headings


def read_units_above(header: Header, head: list[str], columns: Sequence[Column]) -> None:
    """A row counts if it gives a unit to all the tendons, or to all the tip's columns. A title
    or a setting may mean anything, so its unit only gets a note."""
    wanted = [(column, header.place_of(column, columns)) for column in columns if column.units]
    groups = [list(group) for _, group in groupby(wanted, lambda each: each[0].is_tracked)]
    for line in reversed(range(len(header.above))):
        row = split_headings(head[line].lstrip("#% "), header.delimiter)
        if not row or any(map(is_number, row)):
            continue
        units = _units_in(row, len(header.names))
        for group in groups:
            found = {cell_at(units, place) for _, place in group}
            covers_group = len(row) > 1 and cell_at(row, min(place for _, place in group))
            if covers_group and all(found) and (len(found) == 1 or all(map(is_unit, found))):
                times = {p: unit for p, unit in enumerate(units) if factor_of(unit, TIME_UNITS)}
                stated = times | {place: units[place] for _, place in group}
                header.units_above = stated | header.units_above
                continue
            column, place = group[0]
            others = [u for u in units if factor_of(u, column.units or {}) not in (None, 1.0)]
            if others and not (column.unit or header.unit_of(place)):
                header.notes.append(
                    f"row {line + 1} mentions {quote(others[0])}, which was not applied to "
                    f"{quote(header.names[place])}. If it is the unit, give "
                    f"{'--tip-unit' if column.is_tracked else '--unit'}."
                )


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
