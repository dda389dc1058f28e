"""Reads the two kinds of message that come fastest straight from their bytes.

Building their Python objects takes longer than a loaded solve. In CDR, a number is aligned to its
size, counting from the fifth byte, and a string or a list starts with its length.
"""

import struct
from collections.abc import Iterator, Sequence

JOINT_FIELDS = ("position", "velocity", "effort")
DAMAGE = (struct.error, IndexError)  # what bytes of another type raise


def _order(raw: bytes) -> str:
    return "<" if raw[1] & 1 else ">"


def _string(raw: bytes, at: int, order: str) -> tuple[str, int]:
    """The text, and the next place for a length."""
    (size,) = struct.unpack_from(order + "I", raw, at)
    return raw[at + 4 : at + 3 + size].decode(errors="replace"), (at + 7 + size) & ~3


def _stamp(raw: bytes, at: int, order: str) -> int:
    seconds, nanoseconds = struct.unpack_from(order + "iI", raw, at)
    return int(seconds * 1_000_000_000 + nanoseconds)


def transforms(raw: bytes) -> Iterator[tuple[str, str, int, Sequence[float]]]:
    """Parent, child, stamp and pose of each transform in a tf2_msgs/TFMessage."""
    order, at = _order(raw), 8
    for _ in range(struct.unpack_from(order + "I", raw, 4)[0]):
        stamp = _stamp(raw, at, order)
        parent, at = _string(raw, at + 8, order)
        child, at = _string(raw, at, order)
        at |= 4
        yield parent, child, stamp, struct.unpack_from(order + "7d", raw, at)
        at += 56


class JointStates:
    """One field of sensor_msgs/JointState. Frames and names repeat, so they are kept."""

    def __init__(self, field: str) -> None:
        self._skipped = JOINT_FIELDS.index(field)
        self._known: dict[int, tuple[bytes, str, tuple[str, ...]]] = {}

    def read(self, raw: bytes) -> tuple[str, Sequence[str], Sequence[float], int]:
        """Frame, names, values and stamp."""
        order, known = _order(raw), self._known.get(len(raw))
        if known is None or not raw.startswith(known[0], 12):
            if len(self._known) > 64:
                self._known.clear()
            known = self._known[len(raw)] = _labels(raw, order)
        at = 12 + len(known[0])
        for _ in range(self._skipped + 1):
            (count,) = struct.unpack_from(order + "I", raw, at)
            first = (at + 4) | 4 if count else at + 4
            at = first + 8 * count
        values = struct.unpack_from(f"{order}{count}d", raw, first)
        return known[1], known[2], values, _stamp(raw, 4, order)


def _labels(raw: bytes, order: str) -> tuple[bytes, str, tuple[str, ...]]:
    frame, at = _string(raw, 12, order)
    (count,), at, names = struct.unpack_from(order + "I", raw, at), at + 4, []
    for _ in range(count):
        name, at = _string(raw, at, order)
        names.append(name)
    return raw[12:at], frame, tuple(names)
