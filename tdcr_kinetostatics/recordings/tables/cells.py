"""The cells of a table: numbers in either decimal style, and text that must stay text."""

import re

import numpy as np

from ...arrays import Array
from ...text import parse_decimal
from .columns import split_unit
from .decimals import parse_plain

_WHITESPACE = re.compile(r"\s")
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf"}
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_MAYBE_A_LIST = re.compile(r"(?:[1-9][0-9]?,[1-9]|[0-9]*)")
_LABEL = re.compile(
    r"(?<![a-z])(label|name|note|comment|remark|tag|id|run|trial|case|pair|pattern|tendon|cable)s?$",
    re.IGNORECASE,
)


class BadCellError(Exception):
    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


class NumberReader:
    """Reads one file's numbers. It learns the decimal mark, and holds the file to it."""

    def __init__(self, decimal: str | None, delimiter: str) -> None:
        self._decimal = decimal
        self._delimiter = delimiter
        self._is_numeric: dict[str, bool] = {}  # by heading, once a column has shown a comma

    def read_plain(self, text: str, separator: str, count: int) -> Array | None:
        """Quickly, or None if any cell needs a closer look."""
        has_commas = separator != "," and "," in text
        decimal = self._decimal or ("." if "." in text else None)
        if "." in text if decimal == "," else has_commas:
            return None
        text = text.replace(",", ".") if has_commas else text
        values = parse_plain(text if separator == "," else text.replace(separator, ","), count)
        if values is not None:
            self._decimal = decimal
        return values

    def read(self, cells: list[str]) -> Array:
        values = self.read_plain(";".join(cells), ";", len(cells))
        if values is None:
            self._decimal = self._decimal or self._find_mark(cells)
            values = np.array([self._read_one(index, cell) for index, cell in enumerate(cells)])
        return values

    def as_passed_through(self, cells: list[str], heading: str, *, is_numeric: bool) -> list[str]:
        """A column for a comma-separated file that a spreadsheet may open."""
        text = ";".join(cells)
        if text.isascii() and not any(mark in text for mark in " \t\n,=+-@"):
            return cells
        if not _WHITESPACE.search(text) and parse_plain(",".join(cells), len(cells)) is not None:
            return cells
        cells = [cell.strip() for cell in cells]
        commas = self._decimal == "," or (self._decimal is None and self._delimiter == ";")
        if commas and "," in text and heading not in self._is_numeric:
            self._is_numeric[heading] = is_numeric or _holds_numbers(heading, cells)
        commas = commas and self._is_numeric.get(heading, False)
        return [
            cell.replace(",", ".") if commas and _COMMA_DECIMAL.fullmatch(cell) else as_text(cell)
            for cell in cells
        ]

    def _find_mark(self, cells: list[str]) -> str | None:
        for cell in map(str.strip, cells):
            if "." in cell:
                return "."
            # Semicolons are how spreadsheets separate decimal commas.
            if "," in cell and (self._delimiter == ";" or not _MAYBE_THOUSANDS.fullmatch(cell)):
                return ","
        return None

    def _read_one(self, index: int, cell: str) -> float:
        if not cell.strip():
            raise BadCellError(index, "is empty. Fill it in, or remove the row")
        if cell.startswith("="):
            raise BadCellError(index, "is a formula with no value. Save the file in a spreadsheet")
        value = parse_decimal(cell.replace(",", "."))
        if value is None or not np.isfinite(value):
            raise BadCellError(index, why_not_finite(cell))
        if "," in cell and self._decimal is None:
            raise BadCellError(
                index, "could hold a decimal or a thousands comma. If decimal, give --decimal comma"
            )
        if ("." if self._decimal == "," else ",") in cell:
            raise BadCellError(
                index,
                f"does not have the table's decimal mark, '{self._decimal}'. Use one throughout",
            )
        return value


def why_not_finite(cell: str) -> str:
    if is_missing(cell) or parse_decimal(cell.replace(",", ".")) is not None:
        return "is not a finite number, so the row has no reading. Fill it in, or remove the row"
    return "is not a finite number. Write digits alone, with no unit"


def _holds_numbers(heading: str, cells: list[str]) -> bool:
    """Whether its commas are decimal marks. `1,2` may be a label, and in doubt it stays one."""
    cells = [cell for cell in cells if not is_missing(cell)]
    if _LABEL.search(heading) or not all(map(is_number, cells)):
        return False
    return bool(split_unit(heading)[1]) or not all(map(_MAYBE_A_LIST.fullmatch, cells))


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula. Numbers stay numbers."""
    is_formula = cell.startswith(("=", "+", "-", "@")) and parse_decimal(cell) is None
    return f"'{cell}" if is_formula else cell


def is_number(cell: str) -> bool:
    return parse_decimal(cell.replace(",", ".")) is not None


def is_blank(cell: str) -> bool:
    return not cell.strip()


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def numbers_in(cells: list[str]) -> Array:
    """Of a column that was passed through; NaN for what is no number."""
    values = parse_plain(",".join(cells), len(cells))
    return np.array(list(map(parse_decimal, cells)), float) if values is None else values
