"""Finding a table's header, its delimiter and where its data start, from its first lines."""

from collections.abc import Sequence
from dataclasses import replace

from ....errors import TdcrError, listing, quote
from ..cells import is_missing, is_number
from ..columns import Column, is_unit, looks_like_unit
from ..splitting import cell_at, split_headings, split_line
from .by_position import BRACKETS, MAX_ROWS_BELOW, header_by_position, header_in_order
from .header import Header, MissingColumnsError
from .joint_rows import joint_rows_header
from .topic_echo import rostopic_header, topic_echo_header

SEARCHED_LINES = 200
_DELIMITERS = ",;\t| "


def find_header(
    head: list[str], source: str, columns: Sequence[Column], field: str | None = None
) -> Header:
    """`field` is where a JointState has the readings."""
    searched = head[:SEARCHED_LINES]
    named = [column for column in columns if column.place is None]
    if not named:
        if header := header_by_position(searched, [column.place or 0 for column in columns]):
            return _with_titles(header, head)
        raise MissingColumnsError(
            f"{source} has no row with numbers in {listing([c.name for c in columns])} among its "
            f"first {SEARCHED_LINES} lines. Positions count from @1."
        )
    header = rostopic_header(searched, named, field) if field else None
    if not header and field and (echo := topic_echo_header(searched, named, field)):
        return _with_titles(echo, head)
    header, missing = (header, []) if header else _by_name(searched, named)
    is_doubtful = missing or any(map(is_number, header.names))
    if field and is_doubtful and (by_joint := joint_rows_header(searched, source, named, field)):
        header, missing = by_joint, []
    if missing:
        if not any(c.is_given for c in columns) and (plain := header_in_order(searched, columns)):
            return _with_titles(plain, head)
        raise MissingColumnsError(_no_header(searched, source, header, missing, named))
    places = header.places_of(columns, source)
    _check_above(header, head, source, places)
    _take_rows_below(header, head, places)
    return _with_titles(header, head)


def _by_name(head: list[str], columns: Sequence[Column]) -> tuple[Header, list[Column]]:
    """The first line that names every column, under any usual delimiter; or else the closest,
    and what it lacks."""
    closest, missing = Header(0, ",", []), list(columns)
    rows: dict[str, list[list[str]]] = {delimiter: [] for delimiter in _DELIMITERS}
    for line, text in enumerate(head, start=1):
        for delimiter, above in rows.items():
            row = split_headings(text, delimiter)
            width = min(len(above[-1]), text.count(delimiter) + 1) if above and "" in row else 0
            header = Header.of_row(line, delimiter, row + [""] * (width - len(row)), above[:])
            above.append(row)
            found = zip(columns, header.candidates(columns), strict=True)
            absent = [column for column, places in found if not places]
            if not absent and delimiter != " ":
                return _lowest_row(header, head, columns), []
            if len(absent) < len(missing) or not absent:
                closest, missing = header, absent
        # Names between spaces may be a title that mentions them, so look a little further.
        if not missing and line - closest.line >= 5:
            break
    return closest, missing


def _lowest_row(header: Header, head: list[str], columns: Sequence[Column]) -> Header:
    """The wanted names may span two rows, where other columns have a label over their names."""
    row = split_line(cell_at(head, header.line), header.delimiter)
    wanted = [place for places in header.candidates(columns) for place in places]
    if not row or any(cell_at(row, place) for place in (0, *wanted)):
        return header
    if any(is_number(cell) or looks_like_unit(cell.strip(BRACKETS)) for cell in row):
        return header
    row += [""] * (len(header.names) - len(row))
    return Header.of_row(header.line + 1, header.delimiter, row, [*header.above, header.names])


def _no_header(
    head: list[str], source: str, closest: Header, missing: list[Column], columns: list[Column]
) -> str:
    names = list(dict.fromkeys(column.group or column.name for column in missing))
    problem = f"{source} has no header with the columns {listing(names)}"
    header = header_by_position(head, [1]) or header_by_position(head, [0]) or closest
    if header.names:
        return f"{problem}. {header.advice(missing[0], columns)}"
    first = next(filter(str.strip, head), None)
    return f"{problem}: it {f'starts with {quote(first, 200)}' if first else 'is empty'}."


def _check_above(header: Header, head: list[str], source: str, places: list[int]) -> None:
    """No row is dropped in silence, and a row of data may look like numbered headings."""
    above = [split_line(text, header.delimiter) for text in head[: header.line - 1]]
    count = sum(all(is_number(cell_at(row, place)) for place in places) for row in above)
    if all(is_number(header.names[place]) for place in places):
        advice = "If it is data, give columns by position, from 1, as in --columns @1,@2,@3."
        if count or any(row and all(map(is_number, row)) for row in above):
            raise TdcrError(
                f"{source} has no header: only row {header.line} has those names, and it comes "
                f"after other rows of numbers. {advice}"
            )
        header.notes.append(f"row {header.line} was read as the header. {advice}")
    elif count:
        header.notes.append(f"{count} rows of numbers above the header were not read.")


def _take_rows_below(header: Header, head: list[str], places: list[int]) -> None:
    """Those with no number, such as a row of units."""
    for text in head[header.line : header.line + MAX_ROWS_BELOW]:
        row = split_line(text.lstrip("#"), header.delimiter)
        cells = {cell_at(row, place) for place in places}
        is_comment = text.startswith("#") and not all(is_unit(c.strip(BRACKETS)) for c in cells)
        if is_comment or any(map(is_number, row)):
            break
        if cells != {"-"} and all(map(is_missing, cells)):
            break
        header.below.append(row)
        header.line += 1
        if not all(is_unit(cell.strip(BRACKETS) or "s") for cell in cells):
            header.notes.append(f"row {header.line} has no number, and was read as header.")


def _with_titles(header: Header, head: list[str]) -> Header:
    comments = [text for text in head[header.line :][:MAX_ROWS_BELOW] if text.startswith("# ")]
    titles = []
    for text in head[: len(header.above)] + comments:
        row = split_line(text, header.delimiter)
        is_prose = all(row) and len(row) < len(header.names)
        titles.append([text] if header.delimiter == " " else [", ".join(row)] if is_prose else row)
    return replace(header, titles=titles)
