"""What the rows above a header's names call each column: its rigid body, marker or quantity."""

import re
from collections.abc import Callable, Sequence

from ..cells import is_number
from ..columns import Column, factor_of, fold, split_suffix, split_unit

_AXIS = re.compile(r"t([xyz])|([xyz])\d+")
_SEPARATORS = str.maketrans("", "", "_.:/")
_MOST_ROWS = 6
_NO_LABELS = ("id", "type", "parent")  # Motive's rows, beside that of the names


def labels_above(above: list[list[str]], width: int) -> list[tuple[str, ...]]:
    """From the top down. A label spans the blank cells after it, as a merged cell does."""
    rows: list[list[str]] = []
    for row in reversed(above[-_MOST_ROWS:]):
        title = fold(next(filter(None, row), ""))
        if title in _NO_LABELS:
            continue
        if title == "name":
            row = ["" if fold(cell) == title else cell for cell in row]
        elif len(row) < 2 or any(map(is_number, row)):
            break
        rows.insert(0, _spanning(row + [""] * (width - len(row))))
    return [tuple(row[place] for row in rows if row[place]) for place in range(width)]


def _spanning(row: list[str]) -> list[str]:
    for place in range(1, len(row)):
        row[place] = row[place] or row[place - 1]
    return row


def key_of(name: str) -> str:
    """`probe.X`, `probe:x` and `Probe X` are one name."""
    return fold(name).translate(_SEPARATORS)


def own_keys(heading: str, labels: Callable[[], Sequence[str]]) -> set[str]:
    """With no unit. Under a marker's name, TRC's `X2` and Vicon's `TX` are also its x."""
    name = split_unit(heading)[0]
    keys = set(map(key_of, {name, split_suffix(name)[0]}))
    if (axis := _AXIS.fullmatch(name.casefold())) and labels():
        keys.add(axis[1] or axis[2])
    return keys - {""}


def is_other_quantity(heading: str, key: str, column: Column) -> bool:
    """`t1_mm` is not the tension `t1`, nor its raw reading."""
    stem, unit = split_suffix(heading)
    return bool(unit and key == key_of(stem) and not factor_of(unit, column.units or {}))


def is_made_of(key: str, labels: Sequence[str]) -> bool:
    """Of any of these labels, in their order. Vicon's `subject:marker` may go without `subject`."""
    rests = {key}
    for label in labels:
        name = split_unit(label)[0]
        starts = {key_of(label), key_of(name), key_of(name.rpartition(":")[2])}
        rests |= {rest.removeprefix(start) for rest in rests for start in starts}
    return "" in rests
