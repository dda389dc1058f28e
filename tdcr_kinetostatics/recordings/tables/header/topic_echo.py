"""Messages as `ros2 topic echo --csv` and `rostopic echo -p` print them."""

import re
from collections.abc import Sequence
from itertools import takewhile

from ....errors import TdcrError, listing
from ....inputs.cdr import JOINT_FIELDS
from ..cells import is_number
from ..columns import Column
from ..splitting import cell_at, split_line
from .header import Header

_ITEM = re.compile(r"field\.([a-z]+)([0-9]{1,6})", re.IGNORECASE)
_FIRST_NAME = 3  # after the stamp's two parts, and the frame


def topic_echo_header(head: list[str], columns: Sequence[Column], field: str) -> Header | None:
    """A JointState has no header, and its names in every row."""
    line = next((n for n, text in enumerate(head) if text.lstrip('" ')[:1].isdigit()), 0)
    text = head[line].rstrip(" ") if head else ""
    delimiter = next((mark for mark in ";\t" if mark in text), ",")
    cells = split_line(text, delimiter)
    joints = list(takewhile(lambda cell: cell and not is_number(cell), cells[_FIRST_NAME:]))
    values = cells[_FIRST_NAME + len(joints) :]
    if not (joints and values and is_number(cells[0]) and is_number(cells[1])):
        return None
    if not {column.name for column in columns if column.is_input} & set(joints):
        return None
    filled: dict[str, int] = {}  # where each field starts; an empty one leaves an empty cell
    at = 0
    for name in JOINT_FIELDS:
        if at < len(values) and values[at]:
            filled[name] = at
        at += len(joints) if name in filled else 1
    if not filled or max(filled.values()) + len(joints) != len(values):
        return None
    if len(filled) == 1 and "" not in values and not text.endswith(2 * delimiter):
        filled = {field: 0}  # nothing shows which it is
    if field not in filled:
        raise _no_field("ros2 topic echo --csv", field)
    start = filled[field]
    headings = [""] * len(values)
    for name, at in filled.items():
        headings[at : at + len(joints)] = [j if at == start else f"{j}_{name}" for j in joints]
    repeated = dict(enumerate(joints, start=_FIRST_NAME))
    repeated |= {len(cells) - len(values) + at: "" for at, cell in enumerate(values) if not cell}
    names = ["sec", "nanosec", "frame_id", *[""] * len(joints), *headings]
    first = len(cells) - len(values) + start + 1
    note = f"it was read as `ros2 topic echo --csv` of JointState, with {field} from @{first}."
    above = [split_line(text, delimiter) for text in head[:line]]
    return Header(line, delimiter, names, above, repeated=repeated, notes=[note])


def rostopic_header(head: list[str], columns: Sequence[Column], field: str) -> Header | None:
    """Its headings number an array's items: `field.name0` is the joint of `field.effort0`."""
    line = next((n for n, text in enumerate(head) if _ITEM.search(text)), None)
    inputs = [column for column in columns if column.is_input]
    if line is None or not inputs:
        return None
    delimiter = next((mark for mark in ";\t" if mark in head[line]), ",")
    rows = [split_line(text, delimiter) for text in head]
    names, first = rows[line], next((row for row in rows[line:] if any(map(is_number, row))), [])
    items = [(m[1].lower(), int(m[2]), p) for p, n in enumerate(names) if (m := _ITEM.fullmatch(n))]
    arrays: dict[str, list[int]] = {}
    for array, _, place in sorted(items):
        arrays.setdefault(array, []).append(place)
    repeated = {place: cell_at(first, place) for place in arrays.pop("name", [])}
    read = "data" if "data" in arrays else field
    joints = list(repeated.values())
    if not joints and len(arrays.get(read, ())) == len(inputs) and not inputs[0].is_given:
        joints = [column.name for column in inputs]
    if not {column.name for column in inputs} & set(joints):
        return None
    if read not in arrays:
        raise _no_field("rostopic echo -p", field)
    for array, places in arrays.items():
        for place, joint in zip(places, joints, strict=False):
            names[place] = joint if array == read else f"{joint}_{array}"
    note = f"it was read as `rostopic echo -p`, with {read} for {listing(joints)}."
    return Header(line + 1, delimiter, names, rows[:line], repeated=repeated, notes=[note])


def _no_field(command: str, field: str) -> TdcrError:
    return TdcrError(
        f"This is JointState as `{command}` prints it, but it has no {field}. "
        "Check --input, or give columns by position, as in --columns @7,@8,@9."
    )
