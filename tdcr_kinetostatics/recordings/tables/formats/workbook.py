"""The sheets of an Excel workbook, by way of openpyxl."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cache, partial
from importlib import import_module
from itertools import islice
from typing import IO, Any

from ....errors import TdcrError
from ..splitting import quoted
from .sheet import Sheet
from .signatures import zip_format

MAX_ROWS = 1_048_576  # Excel's own
MAX_TEXT = 200_000_000  # bytes of strings or styles, which openpyxl keeps in memory
_BLOCK = 1000  # rows


@contextmanager
def reading(source: str, kind: str) -> Iterator[None]:
    """A library raises all kinds of errors for a damaged file, and warns of what we do not use."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except TdcrError:
        raise
    except Exception as error:
        raise TdcrError(
            f"{source} is {kind} that is damaged or cut short ({error}). Save it again, or as CSV."
        ) from None


def workbook_sheets(
    file: IO[bytes], source: str, chosen: Callable[[list[str]], list[str]], decimal: str
) -> list[Sheet]:
    with reading(source, "a workbook or an archive"):
        is_from_a_script = _inspect(file, source)
        try:
            load = import_module("openpyxl").load_workbook
        except ImportError:
            from ....extras import install_command  # slow to import

            raise TdcrError(
                f"{source} is a workbook, which needs openpyxl: {install_command('openpyxl')}"
            ) from None
        book = cache(partial(load, file, read_only=True, keep_links=False))
        tabs = book(data_only=not is_from_a_script).worksheets
    names = chosen([tab.title for tab in tabs])
    names = names or [tab.title for tab in tabs if tab.sheet_state == "visible"]
    if not names:
        raise TdcrError(f"{source} has no visible sheet. Name a hidden one with --sheet.")

    def blocks(name: str) -> Iterator[list[str]]:
        with reading(source, "a workbook"):
            rows = _rows(book, name, not is_from_a_script or _is_calculated(book, name))
        width = 0
        for _ in range(0, MAX_ROWS + _BLOCK, _BLOCK):
            with reading(source, "a workbook"):
                block = [[_text(value, decimal) for value in row] for row in islice(rows, _BLOCK)]
            if not block:
                return
            width = max(width, *map(len, block))
            yield [",".join(quoted(row)) + "," * (width - max(len(row), 1)) for row in block]
        raise TdcrError(f"{source} is past Excel's limit of {MAX_ROWS:,} rows. Save it as CSV.")

    return [Sheet(blocks(name), name, is_grid=True) for name in names]


def _inspect(file: IO[bytes], source: str) -> bool:
    """Whether its writer left the formulas for Excel to calculate."""
    from zipfile import ZipFile  # slow to import

    with ZipFile(file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise TdcrError(f"{source} is {zip_format(archive.namelist())}")
        parts = (part for part in archive.infolist() if part.filename.endswith(".xml"))
        if any(part.file_size > MAX_TEXT and "worksheets/" not in part.filename for part in parts):
            raise TdcrError(f"{source} is past the limit of {MAX_TEXT:,} bytes of text. Use CSV.")
        return b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")


def _rows(book: Any, name: str, as_values: bool) -> Iterator[tuple[Any, ...]]:
    tab = book(data_only=as_values)[name]
    tab.reset_dimensions()  # some writers state a wrong size, to which openpyxl would cut it
    return iter(tab.iter_rows(values_only=True))


def _is_calculated(book: Any, name: str) -> bool:
    """A script stores nothing as a formula's value, or 0. Then the formula is the cell."""
    formulas = [
        (line, place)
        for line, row in enumerate(islice(_rows(book, name, False), _BLOCK))
        for place, value in enumerate(row)
        if isinstance(value, str) and value.startswith("=")
    ]
    values = list(islice(_rows(book, name, True), _BLOCK)) if formulas else []
    return any(values[line][place] for line, place in formulas)


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(getattr(value, "text", value))  # an array formula's
