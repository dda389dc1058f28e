"""The cells of a table: numbers in either decimal style, and text that must stay text."""

import re

import numpy as np

from ..arrays import Array
from ..text import parse_decimal

_NOT_PLAIN = re.compile(r"[^0-9eE+\-. ]")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")


class BadCellError(Exception):
    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


class NumberReader:
    """Reads one file's numbers. It learns the decimal mark, and holds the file to it."""

    def __init__(self, decimal: str | None, delimiter: str) -> None:
        self._decimal = decimal
        self._delimiter = delimiter

    def read(self, cells: list[str]) -> Array:
        text = " ".join(cells)
        self._decimal = self._decimal or self._find_mark(cells, text)
        plain = cells
        if self._decimal == "," and "." not in text:
            plain, text = [cell.replace(",", ".") for cell in cells], text.replace(",", ".")
        elif self._decimal == ",":
            text = "?"  # a point among commas: let the careful path name it
        if not _NOT_PLAIN.search(text):
            try:
                values = np.array(plain, dtype=float)
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass
        return np.array([self._read_one(index, cell) for index, cell in enumerate(cells)])

    def as_passed_through(self, cell: str) -> str:
        """A cell for a comma-separated file that a spreadsheet may open."""
        cell = cell.strip()
        commas = self._decimal == "," or (self._decimal is None and self._delimiter == ";")
        if commas and _COMMA_DECIMAL.fullmatch(cell):
            return cell.replace(",", ".")
        return as_text(cell)

    def _find_mark(self, cells: list[str], text: str) -> str | None:
        if "," not in text:
            return "." if "." in text else None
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
        value = parse_decimal(cell.replace(",", "."))
        if value is None or not np.isfinite(value):
            raise BadCellError(index, "is not a finite number. Write digits alone, with no unit")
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


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula. Numbers stay numbers."""
    return (
        f"'{cell}"
        if cell.startswith(("=", "+", "-", "@")) and parse_decimal(cell) is None
        else cell
    )
