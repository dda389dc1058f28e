"""The header of a table with one joint in each row: a column of names, and one of readings."""

from collections.abc import Sequence

from ....errors import TdcrError, quote
from ....inputs.cdr import JOINT_FIELDS
from ..cells import is_number
from ..columns import TIME_NAMES, Column, fold, spellings, split_suffix
from ..splitting import cell_at, split_headings
from .header import Header

_READINGS = {"effort": ("tension", "force"), "position": ("displacement", "pos")}


def joint_rows_header(
    head: list[str], source: str, columns: Sequence[Column], field: str
) -> Header | None:
    joints = {fold(column.name) for column in columns if column.is_input}
    text = fold("".join(head))
    if not any(joint in text for joint in joints):
        return None
    for delimiter in ";\t|, ":
        rows = [split_headings(text, delimiter) for text in head]
        has_numbers = [any(map(is_number, row)) for row in rows]
        cells = (
            (line, place)
            for line, row in enumerate(rows)
            for place, cell in enumerate(row)
            if has_numbers[line] and fold(cell) in joints and not is_number(cell)
        )
        first, joint = next(cells, (0, 0))
        worded = [n for n in range(first) if len(rows[n]) > max(joint, 1) and not has_numbers[n]]
        while len(worded) > 1 and worded[-2] == worded[-1] - 1 and rows[worded[-1]][joint] in "-":
            worded.pop()  # a row of units
        if not worded:
            continue
        header = Header.of_row(worded[-1] + 1, delimiter, rows[worded[-1]], rows[: worded[-1]])
        if any(header.candidates([column for column in columns if column.is_input])):
            return None  # it has some tendons' columns, and the names are labels
        value = _value_place(header, rows[first], field)
        if value is None:
            raise TdcrError(
                f"{source} has one joint in each row, but no column is plainly its {field}. Name "
                f"one so, or check --input. The columns are {header.describe()}."
            )
        header.joint_and_value = (joint, value)
        header.notes.append(
            f"each row was read as the {quote(header.names[value])} of the joint in "
            f"{quote(header.names[joint])}."
        )
        return header
    return None


def _value_place(header: Header, row: list[str], field: str) -> int | None:
    """By its name, or as the only number that is neither the time nor another quantity."""
    names = [spellings(name) | {fold(split_suffix(name)[0])} for name in header.names]
    for wanted in (field, *_READINGS.get(field, ()), "value"):
        if places := [place for place, name in enumerate(names) if wanted in name]:
            return places[0] if len(places) == 1 else None
    others = {*TIME_NAMES, *JOINT_FIELDS, *(name for each in _READINGS.values() for name in each)}
    places = [p for p, name in enumerate(names) if is_number(cell_at(row, p)) and not name & others]
    return places[0] if len(places) == 1 and len(names) <= 3 else None
