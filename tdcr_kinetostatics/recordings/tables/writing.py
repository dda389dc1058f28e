"""Rows of poses as CSV, after the columns that are passed through."""

import re
from collections.abc import Iterable
from typing import IO

from ...arrays import Array
from .decimals import format_rows

_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def _quoted(cells: list[str]) -> list[str]:
    if not _NEEDS_QUOTES.search("".join(cells)):
        return cells
    return ['"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in cells]


def write_header(file: IO[bytes], names: list[str]) -> None:
    _write(file, [",".join(_quoted(names))])


def write_rows(file: IO[bytes], columns: Iterable[list[str]], numbers: Array) -> None:
    _write(file, map(",".join, zip(*map(_quoted, columns), format_rows(numbers), strict=True)))


def _write(file: IO[bytes], lines: Iterable[str]) -> None:
    file.write("\n".join([*lines, ""]).encode("utf-8", "surrogateescape"))
