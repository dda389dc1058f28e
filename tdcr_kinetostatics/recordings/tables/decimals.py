"""Many plain numbers from text and to text. orjson, if installed, is several times as quick at
both, and exact: it gives the same doubles."""

import re
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from ...arrays import Array

_NOT_PLAIN = re.compile(r"[^0-9eE+\-., ]")
_orjson: Any = None
with suppress(ImportError):
    _orjson = import_module("orjson")


def parse_plain(text: str, count: int) -> Array | None:
    """That many finite numbers between commas, or None if the text is anything else."""
    values = None
    # JSON's other values all have one of these.
    if _orjson and not any(mark in text for mark in 'ul"[{'):
        with suppress(ValueError):  # it also refuses +1, .5 and 01
            numbers = _orjson.loads(f"[{text}]")
            values = np.fromiter(numbers, float, len(numbers))
    if values is None and not _NOT_PLAIN.search(text):
        with suppress(ValueError):
            values = np.array(text.split(","), dtype=float)
    if values is None or len(values) != count or not np.isfinite(values).all():
        return None
    return values


def format_rows(rows: Array) -> list[str]:
    """Each row between commas, with the fewest digits that read back the same."""
    if not (_orjson and len(rows)):
        return [",".join(map(repr, row)) for row in rows.tolist()]
    text = _orjson.dumps(np.ascontiguousarray(rows), option=_orjson.OPT_SERIALIZE_NUMPY).decode()
    return list((text.replace("null", "nan") if "n" in text else text)[2:-2].split("],["))
