"""Messages that are serialized once, and then only have their numbers overwritten.

Building and converting a 181-pose Path takes milliseconds; rewriting its bytes takes microseconds.
The places of the numbers are found by serializing marked values, so nothing here depends on a
message's definition or on how strings are padded.
"""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from numpy.lib.stride_tricks import as_strided
from rclpy.serialization import serialize_message

from ...arrays import Array

_CDR_HEADER = 4  # bytes, from whose end values are aligned
_FIRST_MARK = {"f8": -(2.0**50), "f4": -(2.0**23), "i4": -(2**30)}
_STAMP_MARK = -0x35A5A5A6
_STAMP = struct.Struct("=II")
_FEW_STAMPS = 16  # up to so many are written faster one by one than by NumPy


class Slots:
    """Hands a message's builder the values that stand for what will change."""

    def __init__(self, *, marked: bool) -> None:
        self._marked = marked
        self.used = dict.fromkeys(_FIRST_MARK, 0)
        self.fields: dict[str, tuple[str, Array]] = {}

    def numbers(self, name: str, *shape: int, kind: str = "f8") -> Any:
        """Nested lists of numbers. `kind` is "f4" for a float32 field, and "i4" for an int32."""
        serials = self.used[kind] + np.arange(np.prod(shape)).reshape(shape)
        self.used[kind] += serials.size
        self.fields[name] = (kind, serials)
        return (_FIRST_MARK[kind] - serials if self._marked else np.zeros(shape, kind)).tolist()

    def stamp(self) -> Time:
        return Time(sec=_STAMP_MARK * self._marked)


def _view(buffer: bytes | bytearray, kind: str) -> Array:
    count = (len(buffer) - _CDR_HEADER) // np.dtype(kind).itemsize
    return np.frombuffer(buffer, kind, count, _CDR_HEADER)


def _destination(view: Array, places: Array) -> tuple[Array, Any]:
    """An array and an index into it. Evenly spaced places need no index array, which is slow."""
    steps = [np.unique(np.diff(places, axis=axis)) for axis in range(places.ndim)]
    if not places.size or any(len(step) > 1 for step in steps):
        return view, places
    strides = [int(step.sum()) * view.itemsize for step in steps]
    return as_strided(view[places.flat[0] :], places.shape, strides), ...


class Template:
    def __init__(self, build: Callable[[Slots], Any]) -> None:
        slots = Slots(marked=True)
        marked = serialize_message(build(slots))
        self._buffer = bytearray(serialize_message(build(Slots(marked=False))))
        places = {}
        for kind, count in slots.used.items():
            with np.errstate(all="ignore"):  # text and padding read as any number at all
                serials = _FIRST_MARK[kind] - _view(marked, kind)
                is_mark = (serials >= 0) & (serials < count) & (_view(self._buffer, kind) == 0)
            found = np.flatnonzero(is_mark)
            if sorted(serials[found]) != list(range(count)):
                raise RuntimeError("This ROS middleware does not serialize messages as plain CDR.")
            places[kind] = found[np.argsort(serials[found])]
        self._fields = {
            name: _destination(_view(self._buffer, kind), places[kind][serials])
            for name, (kind, serials) in slots.fields.items()
        }
        self._words = _view(self._buffer, "u4")
        self._seconds = np.flatnonzero((_view(marked, "i4") == _STAMP_MARK) & (self._words == 0))
        self._nanoseconds = self._seconds + 1
        self._stamp_offsets = (_CDR_HEADER + 4 * self._seconds).tolist()

    def fill(self, stamp: int = 0, /, **fields: Array | list[float]) -> bytes:
        """`stamp` is in nanoseconds."""
        seconds, nanoseconds = stamp // 1_000_000_000 & 0xFFFFFFFF, stamp % 1_000_000_000
        if len(self._stamp_offsets) <= _FEW_STAMPS:
            for offset in self._stamp_offsets:
                _STAMP.pack_into(self._buffer, offset, seconds, nanoseconds)
        else:
            self._words[self._seconds], self._words[self._nanoseconds] = seconds, nanoseconds
        for name, values in fields.items():
            view, places = self._fields[name]
            view[places] = values
        return bytes(self._buffer)
