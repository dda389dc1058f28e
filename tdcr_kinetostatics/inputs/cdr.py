"""Reads the two kinds of message that come fastest straight from their bytes.

Building their Python objects takes longer than a loaded solve. In CDR, a number is aligned to its
size, counting from the fifth byte, and a string or a list starts with its length.
"""

import struct
from collections.abc import Iterator, Sequence

JOINT_FIELDS = ("position", "velocity", "effort")
DECODE_ERRORS = (struct.error, IndexError)  # what bytes of another type raise


def _order(raw: bytes) -> str:
    return "<" if raw[1] & 1 else ">"


def _string(raw: bytes, at: int, order: str) -> tuple[str, int]:
    """The text, and the next place for a length."""
    (size,) = struct.unpack_from(order + "I", raw, at)
    return raw[at + 4 : at + 3 + size].decode(errors="replace"), (at + 7 + size) & ~3


def transforms(raw: bytes) -> Iterator[tuple[str, str, int, Sequence[float]]]:
    """Parent, child, stamp and pose of each transform in a tf2_msgs/TFMessage."""
    order, at = _order(raw), 8
    for _ in range(struct.unpack_from(order + "I", raw, 4)[0]):
        seconds, nanoseconds = struct.unpack_from(order + "iI", raw, at)
        stamp = seconds * 1_000_000_000 + nanoseconds
        parent, at = _string(raw, at + 8, order)
        child, at = _string(raw, at, order)
        at |= 4
        yield parent, child, stamp, struct.unpack_from(order + "7d", raw, at)
        at += 56


class JointStates:
    """One field of sensor_msgs/JointState. Frames, names and lengths repeat, so they are kept."""

    def __init__(self, field: str) -> None:
        self._skipped = JOINT_FIELDS.index(field)
        self._layouts: dict[int, _Layout] = {}  # by the size of the message

    def read(self, raw: bytes) -> tuple[str, Sequence[str], Sequence[float], int]:
        """Frame, names, values and stamp."""
        layout = self._layouts.get(len(raw))
        if layout is None or layout.structure.unpack_from(raw) != layout.expected:
            if len(self._layouts) > 64:
                self._layouts.clear()
            layout = self._layouts[len(raw)] = _Layout(raw, self._skipped)
        numbers = layout.numbers.unpack_from(raw)
        return layout.frame, layout.names, numbers[2:], numbers[0] * 1_000_000_000 + numbers[1]


class _Layout:
    """`numbers` are the stamp and the values of any message whose `structure` is as `expected`."""

    def __init__(self, raw: bytes, skipped: int) -> None:
        order = _order(raw)
        self.frame, at = _string(raw, 12, order)
        (count,), at, names = struct.unpack_from(order + "I", raw, at), at + 4, []
        for _ in range(count):
            name, at = _string(raw, at, order)
            names.append(name)
        self.names = tuple(names)
        structure, end = f"{order}xB10x{at - 12}s", at
        for _ in range(skipped + 1):
            structure += f"{at - end}xI"
            (count,), end = struct.unpack_from(order + "I", raw, at), at + 4
            first = end | 4 if count else end
            at = first + 8 * count
        self.structure = struct.Struct(structure)  # byte order, frame, names, lengths of the lists
        self.expected = self.structure.unpack_from(raw)
        self.numbers = struct.Struct(f"{order}4xiI{first - 12}x{count}d")
