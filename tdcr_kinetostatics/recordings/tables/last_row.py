"""A last row with no line end, which a logger may have been killed in the middle of."""

from collections.abc import Iterable, Iterator

from ...errors import quote
from .cells import is_number
from .formats.sheet import Sheet
from .header.header import Header
from .splitting import cell_at, split_line, split_rows

_COMPARED = 50  # rows before it


def without_cut_row(
    sheet: Sheet, header: Header, blocks: Iterable[list[str]], places: list[int], numeric: set[int]
) -> Iterator[list[str]]:
    """The wanted cells are at `places`, and at `numeric`, which may grow until rows are read."""
    before, count = list[str](), header.line
    for block in blocks:
        before, count = (before + block[-_COMPARED:])[-_COMPARED:], count + len(block)
        # After an odd quote, the last line may be the end of a cell of several lines.
        if block and sheet.lacks_line_end and not any(t.count('"') % 2 for t in before[:-1]):
            *rows, last = (split_line(text, header.delimiter) for text in before)
            rows = [row for row in rows if any(map(is_number, row))]
            if rows and last and not last[0].startswith("#"):
                wanted = {*places, *numeric, *header.repeated, *(header.joint_and_value or ())}
                kept, remark = _judge(sheet, header, before[-1], rows, wanted)
                block = block[:-1] + kept
                if remark:
                    header.notes.append(f"its last row, {count}, has no line end{remark}.")
        yield block


def _judge(
    sheet: Sheet, header: Header, text: str, rows: list[list[str]], wanted: set[int]
) -> tuple[list[str], str]:
    """The line if it is kept, and the end of a note."""
    last, is_in_quotes = split_line(text, header.delimiter), text.count('"') % 2
    if not (sheet.ends_in_nuls or is_in_quotes or _is_cut(last, rows)):
        is_doubtful = len(last) - 1 in wanted and _is_shorter(last, rows)
        doubt = f". It was read, but {quote(last[-1])} may be cut short. If not, add a line end"
        return [text], doubt * is_doubtful
    # A cell is whole if a delimiter follows it.
    width = len(next(split_rows([text], header.delimiter)))
    if width - 1 > max(wanted) and not is_in_quotes:
        lacking = f'{header.delimiter}""' * (len(header.names) - width)
        return [text + lacking], ". It was read, but cells that are passed through may be cut short"
    remedy = "close its quote and add a line end" if is_in_quotes else "add a line end"
    remedy = "put a line end in place of the NULs after it" if sheet.ends_in_nuls else remedy
    return [], f" and seems cut short, so it was left out. To keep it, {remedy}"


def _is_cut(last: list[str], rows: list[list[str]]) -> bool:
    """It lacks a number that all the others have, or some of the decimals that they all have."""
    for place in range(len(last) - 1, len(rows[0])):
        cell, others = cell_at(last, place), [cell_at(row, place) for row in rows]
        if not all(map(is_number, others)):
            continue
        if not is_number(cell):
            return place >= len(last) or is_number(f"{cell}0")
        # People leave off the line end too, but then do not keep to a format in the other cells.
        if _lacks_decimals(last, rows, place):
            return not any(_lacks_decimals(last, rows, before) for before in range(place))
    return False


def _lacks_decimals(last: list[str], rows: list[list[str]], place: int) -> bool:
    """Of its column's format. Only a format gives all of 0.125, 0.150 and 0.175."""
    others = [cell_at(row, place) for row in rows]
    usual, *unusual = {_decimals(other) for other in others}
    is_padded = usual > 1 and any(o.endswith("0") or "e" in o.lower() for o in others)
    is_fixed = is_padded and not unusual and len(rows) > 1 and all(map(is_number, others))
    return is_fixed and _decimals(cell_at(last, place)) < usual


def _is_shorter(last: list[str], rows: list[list[str]]) -> bool:
    others = (cell_at(row, len(last) - 1).lstrip("+-") for row in rows)
    return len(rows) > 1 and len(last[-1].lstrip("+-")) < min(map(len, others))


def _decimals(cell: str) -> int:
    """With any exponent."""
    return len(cell.replace(",", ".").partition(".")[2])
