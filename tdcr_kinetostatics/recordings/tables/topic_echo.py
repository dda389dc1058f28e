"""JointState as `ros2 topic echo --csv` prints it: no header, and the names in every row."""

from collections.abc import Sequence
from itertools import takewhile

from ...errors import TdcrError
from ...inputs.cdr import JOINT_FIELDS
from .cells import is_number
from .columns import Column
from .headers import Header, split_line

_FIRST_NAME = 3  # after the stamp's two parts, and the frame


def topic_echo_header(head: list[str], columns: Sequence[Column], field: str) -> Header | None:
    line = next((n for n, text in enumerate(head) if text.lstrip('" ')[:1].isdigit()), 0)
    text = head[line].rstrip(" ") if head else ""
    delimiter = next((mark for mark in ";\t" if mark in text), ",")
    cells = split_line(text, delimiter)
    joints = list(takewhile(lambda cell: cell and not is_number(cell), cells[_FIRST_NAME:]))
    values = cells[_FIRST_NAME + len(joints) :]
    if not (joints and values and is_number(cells[0]) and is_number(cells[1])):
        return None
    if not {column.name for column in columns if not column.is_tracked} & set(joints):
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
        raise TdcrError(
            f"This is JointState as `ros2 topic echo --csv` prints it, but it has no {field}. "
            "Check --input, or give columns by position, as in --columns @7,@8,@9."
        )
    start = filled[field]
    headings = [""] * len(values)
    for name, at in filled.items():
        headings[at : at + len(joints)] = [j if at == start else f"{j}_{name}" for j in joints]
    repeated = dict(enumerate(joints, start=_FIRST_NAME))
    repeated |= {len(cells) - len(values) + at: "" for at, cell in enumerate(values) if not cell}
    names = ["sec", "nanosec", "frame_id", *[""] * len(joints), *headings]
    first = len(cells) - len(values) + start + 1
    note = f"it was read as `ros2 topic echo --csv` of JointState, with {field} from @{first}."
    return Header(line, delimiter, names, repeated=repeated, notes=[note])
