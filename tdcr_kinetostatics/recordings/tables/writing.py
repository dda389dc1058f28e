"""Rows of poses as CSV, after the columns that are passed through."""

from collections.abc import Iterable
from typing import IO

from ...arrays import Array
from .decimals import format_rows
from .splitting import quoted


def write_header(file: IO[bytes], names: list[str]) -> None:
    _write(file, [",".join(quoted(names))])


def write_rows(file: IO[bytes], columns: Iterable[list[str]], numbers: Array) -> None:
    _write(file, map(",".join, zip(*map(quoted, columns), format_rows(numbers), strict=True)))


def _write(file: IO[bytes], lines: Iterable[str]) -> None:
    file.write("\n".join([*lines, ""]).encode("utf-8", "surrogateescape"))
