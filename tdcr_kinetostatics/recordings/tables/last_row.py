"""A last row with no line end, which a logger may have been killed in the middle of."""

from collections.abc import Iterable, Iterator

from ...errors import quote
from .cells import is_number
from .formats.sheet import Sheet
from .header.header import Header
from .splitting import cell_at, split_line

_COMPARED = 50  # rows before it


def without_cut_row(
    sheet: Sheet, header: Header, blocks: Iterable[list[str]], wanted: list[int]
) -> Iterator[list[str]]:
    before, count = list[str](), header.line
    for block in blocks:
        before, count = (before + block[-_COMPARED:])[-_COMPARED:], count + len(block)
        # After an odd quote, the last line may be the end of a cell of several lines.
        if block and sheet.lacks_line_end and not any(t.count('"') % 2 for t in before[:-1]):
            *rows, last = (split_line(text, header.delimiter) for text in before)
            rows = [row for row in rows if any(map(is_number, row))]
            where = f"its last row, {count}, has no line end"
            if not (rows and last) or last[0].startswith("#"):
                pass
            elif sheet.ends_in_nuls or before[-1].count('"') % 2 or _is_cut(last, rows):
                header.notes.append(f"{where} and is cut short, so it was left out.")
                block = block[:-1]
            elif len(last) - 1 in wanted and _is_shorter(last, rows):
                header.notes.append(
                    f"{where}. It was read, but {quote(last[-1])} may be cut short."
                )
        yield block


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
