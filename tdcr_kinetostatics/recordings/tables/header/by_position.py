"""Where the data start, and the header above them, when no name says which line it is."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ....errors import listing
from ..cells import is_missing, is_number
from ..columns import Column, is_unit, looks_like_unit
from ..splitting import cell_at, split_headings, split_line
from .header import Header

MAX_ROWS_BELOW = 4  # of the header, below its names
BRACKETS = "()[] "  # round a unit


def header_by_position(head: list[str], places: list[int]) -> Header | None:
    # The comma comes late, since among other delimiters it is a decimal mark.
    for first, delimiter in ((n, d) for n in range(len(head)) for d in ";\t|, "):
        row = split_line(head[first], delimiter)
        is_split = not head[first].startswith("#") if delimiter == " " else len(row) > 1
        has_numbers = is_split and all(is_number(cell_at(row, place)) for place in places)
        if has_numbers and not _is_among_headings(head, first, delimiter, places):
            break
    else:
        return None
    rows = [split_line(text, delimiter) for text in head]
    while first and _is_data(rows[first - 1], places):  # with a bad cell, or a lost marker
        first -= 1
    above = [split_headings(text, delimiter) for text in head[:first]]
    names, below = _take_names(above, places)
    header = Header.of_row(first, delimiter, names, above)
    width = len(names) or max(map(len, rows[first:]))
    header.names += [f"column_{place + 1}" for place in range(len(names), width)]
    header.below = below
    header.notes.append(f"its data starts at row {first + 1}.")
    return header


def _take_names(above: list[list[str]], places: list[int]) -> tuple[list[str], list[list[str]]]:
    """The row of names and those below it, off the end of the rows above the data."""
    below: list[list[str]] = []
    while above and not 0 < len(above[-1]) <= max(places):  # a title is shorter
        row = above.pop()
        cells = [cell_at(row, place).strip(BRACKETS) for place in places]
        if not (all(is_unit(cell or "s") for cell in cells) or cells[1:2] == cells[:1]):
            return row, below
        below.append(row)
    top = [cell_at(below[-1], place).strip(BRACKETS) for place in places] if below else []
    if any(top) and not any(map(looks_like_unit, top)):
        return below.pop(), below  # one name for all the columns
    return [], below


def _is_among_headings(head: list[str], line: int, delimiter: str, places: list[int]) -> bool:
    """As Motive's `,ID,1,1,1` is: it has a label where the data below the names have a number."""
    row, *below = (split_line(text, delimiter) for text in head[line : line + MAX_ROWS_BELOW + 2])
    labels = [place for place, cell in enumerate(row) if cell and not is_number(cell)]
    for names, data in pairwise(below if labels else []):
        if any(map(is_number, names)):
            break
        has_names = not any(is_missing(cell_at(names, place)) for place in places)
        if has_names and any(is_number(cell_at(data, place)) for place in labels):
            return True
    return False


def _is_data(row: list[str], places: list[int]) -> bool:
    cells = [cell_at(row, place) for place in places]
    if row[:1] and row[0].startswith("#") and not all(map(is_number, cells)):
        return False
    if any(map(is_number, cells)):
        return len(row) > max(places) or all(is_number(c) or not c for c in row)
    return all(map(is_missing, cells)) and is_number(cell_at(row, 0))


def header_in_order(head: list[str], columns: Sequence[Column]) -> Header | None:
    """With no header at all, and exactly the wanted number of columns."""
    header = header_by_position(head, list(range(len(columns))))
    names = [column.name for column in columns]
    if header is None or header.names != [f"column_{n + 1}" for n in range(len(names))]:
        return None
    if any(header.below) or any(set(names) & set(row) for row in header.above):
        return None
    note = f"it has no header, so its columns were read as {listing(names)}."
    return replace(header, names=names, notes=[note])
