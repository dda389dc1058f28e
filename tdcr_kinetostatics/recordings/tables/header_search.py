"""Finding where a table's data starts, its delimiter and its header, from its first lines."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...errors import TdcrError, listing, quote
from .cells import is_missing, is_number
from .columns import Column, is_unit, looks_like_unit
from .headers import Header, cell_at, split_headings, split_line
from .topic_echo import topic_echo_header
from .units_above import read_units_above

SEARCHED_LINES = 200
_MAX_ROWS_BELOW = 4
_BRACKETS = "()[] "  # round a unit


def find_header(
    head: list[str], source: str, columns: Sequence[Column], field: str | None = None
) -> Header:
    """`field` is where a JointState has the readings, in a table from `ros2 topic echo`."""
    searched = head[:SEARCHED_LINES]
    named = [column for column in columns if column.place is None]
    if not named:
        if header := _by_position(searched, columns):
            read_units_above(header, head, columns)
            return header
        raise TdcrError(
            f"{source} has no row with numbers in {listing([c.name for c in columns])} among its "
            f"first {SEARCHED_LINES} lines. Positions count from @1."
        )
    if field and (header := topic_echo_header(searched, named, field)):
        return header
    try:
        header = _by_name(searched, source, named)
    except TdcrError:
        if not any(c.is_given for c in columns) and (header := _in_order(searched, columns)):
            return header
        raise
    header.above = [split_line(text, header.delimiter) for text in head[: header.line - 1]]
    places = [header.place_of(column, columns) for column in columns]
    _check_above(header, source, places)
    for text in head[header.line : header.line + _MAX_ROWS_BELOW]:
        row = split_line(text.lstrip("#"), header.delimiter)
        cells = {cell_at(row, place) for place in places}
        is_comment = text.startswith("#") and not all(is_unit(c.strip(_BRACKETS)) for c in cells)
        if is_comment or any(map(is_number, row)):
            break
        if cells != {"-"} and all(map(is_missing, cells)):
            break
        header.below.append(row)
        header.line += 1
        if not all(is_unit(cell.strip(_BRACKETS) or "s") for cell in cells):
            header.notes.append(f"row {header.line} has no number, and was read as header.")
    read_units_above(header, head, columns)
    return header


def _by_name(head: list[str], source: str, columns: Sequence[Column]) -> Header:
    """The first line that names every column, under any usual delimiter."""
    missing, closest = [column.name for column in columns], ""
    spaced: Header | None = None
    for number, text in enumerate(head, start=1):
        for delimiter in ",;\t| ":
            header = Header(number, delimiter, split_headings(text, delimiter))
            absent = header.missing_names(columns)
            if not absent and delimiter != " ":
                return header
            if not absent:  # this may be a title that mentions them, so look a little further
                spaced = header
            elif len(absent) < len(missing) or not closest:
                missing, closest = absent, text.strip()
        if spaced and number - spaced.line >= 5:
            break
    if spaced:
        return spaced
    raise TdcrError(
        f"{source} has no header with the columns {listing(missing)}; the closest line is "
        f"{quote(closest, 200)}. Rename them, or map them by name or by position, as in "
        "--columns @3,@4,@5, with the flags in --help."
    )


def _check_above(header: Header, source: str, places: list[int]) -> None:
    """No row is dropped in silence, and a row of data may look like numbered headings."""
    count = sum(all(is_number(cell_at(row, place)) for place in places) for row in header.above)
    if all(is_number(header.names[place]) for place in places):
        advice = "If it is data, give columns by position, from 1, as in --columns @1,@2,@3."
        if count or any(row and all(map(is_number, row)) for row in header.above):
            raise TdcrError(
                f"{source} has no header: only row {header.line} has those names, and it comes "
                f"after other rows of numbers. {advice}"
            )
        header.notes.append(f"row {header.line} was read as the header. {advice}")
    elif count:
        header.notes.append(f"{count} rows of numbers above the header were not read.")


def _by_position(head: list[str], columns: Sequence[Column]) -> Header | None:
    places = [column.place or 0 for column in columns]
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
    header = Header(first, delimiter, [], rows[:first])
    while header.above and not header.names:
        row = split_headings(head[len(header.above) - 1], delimiter)
        cells = [cell_at(row, place).strip(_BRACKETS) for place in places]
        if row and len(row) <= max(places):
            break  # a title
        header.above.pop()
        if all(is_unit(cell or "s") for cell in cells) or cells[1:2] == cells[:1]:
            header.below.append(row)
        else:
            header.names = row
    top = header.below[-1] if header.below and not header.names else []
    if any(top) and not any(looks_like_unit(cell.strip(_BRACKETS)) for cell in top):
        header.names = header.below.pop()  # one name for all the columns
    width = max(map(len, rows[first:])) if not header.names else len(header.names)
    header.names += [f"column_{place + 1}" for place in range(len(header.names), width)]
    header.notes.append(f"its data starts at row {first + 1}.")
    return header


def _is_among_headings(head: list[str], line: int, delimiter: str, places: list[int]) -> bool:
    """As Motive's `,ID,1,1,1` is: it has a label where the data below the names have a number."""
    row, *below = (split_line(text, delimiter) for text in head[line : line + _MAX_ROWS_BELOW + 2])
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


def _in_order(head: list[str], columns: Sequence[Column]) -> Header | None:
    """With no header at all, and exactly the wanted number of columns."""
    placed = [replace(column, name=f"@{place + 1}") for place, column in enumerate(columns)]
    header = _by_position(head, placed)
    names = [column.name for column in columns]
    if header is None or header.names != [f"column_{n + 1}" for n in range(len(names))]:
        return None
    if any(header.below) or any(set(names) & set(row) for row in header.above):
        return None
    note = f"it has no header, so its columns were read as {listing(names)}."
    return replace(header, names=names, notes=[note])
