"""From a file to the one sheet that has the wanted columns, and its header."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

from ....errors import TdcrError, listing, quote
from ..columns import Column
from ..header.header import Header, MissingColumnsError
from ..header.search import find_header
from .matlab import matlab_sheets
from .sheet import Sheet
from .signatures import binary_format, is_mat_file, text_format
from .text import text_sheet
from .workbook import workbook_sheets


@dataclass(frozen=True)
class TableOptions:
    encoding: str | None = None
    decimal: str | None = None
    field: str | None = None  # where a JointState has the readings
    time: Sequence[str] = ()  # the time's column, or those of its parts
    rate: float | None = None  # [Hz] of a table that counts frames
    sheets: Sequence[str] = ()
    is_one_of_two: bool = False  # so `sheets` may be meant for the other table


def open_sheet(
    file: io.BufferedReader, source: str, columns: Sequence[Column], options: TableOptions
) -> tuple[Sheet, Header]:
    found: list[tuple[Sheet, Header | TdcrError]] = []
    sheets = _sheets_in(file, source, columns, options)
    for sheet in sheets:
        where = f"{source} ({sheet.name})" if len(sheets) > 1 else source
        head = sheet.read_head()
        try:
            header = sheet.header or find_header(head, where, columns, options.field)
            header.places_of(columns, where)
            found.append((sheet, header))
        except TdcrError as error:
            what = text_format(head) if isinstance(error, MissingColumnsError) else None
            found.append((sheet, TdcrError(f"{source} is {what}") if what else error))
    suitable = [each for each in found if not isinstance(each[1], MissingColumnsError)]
    if len(suitable) > 1:
        raise TdcrError(
            f"{source} has those columns in each of {listing([s.name for s, _ in suitable])}. "
            "Choose one with --sheet."
        )
    sheet, result = (suitable or found)[0]
    if isinstance(result, TdcrError):
        others = [each.name for each in sheets if each is not sheet and not suitable]
        remarks = [f"Nor has any of {listing(others)}."] * bool(others)
        raise TdcrError(" ".join([str(result), *remarks, *(f"Note: {n}" for n in sheet.notes)]))
    if sheet.is_grid:
        result.titles.append([sheet.name])
    if len(sheets) > 1 or (sheet.name and options.is_one_of_two and options.sheets):
        sheet.notes.append(f"it was read from {quote(sheet.name)}.")
    return sheet, result


def _sheets_in(
    file: io.BufferedReader, source: str, columns: Sequence[Column], options: TableOptions
) -> list[Sheet]:
    head = file.peek(400)[:400]

    def chosen(names: list[str]) -> list[str]:
        """Those that `--sheet` names, or none for any."""
        wanted = {name.strip().casefold() for name in options.sheets}
        found = [name for name in names if name.strip().casefold() in wanted]
        if wanted and not found and not options.is_one_of_two:
            has = f"has only {listing(names, 40)}" if names else "is text, and has no sheets"
            raise TdcrError(f"--sheet names {listing(options.sheets)}, but {source} {has}.")
        return found

    if head.startswith(b"PK\x03\x04") or is_mat_file(head):
        whole = file if file.seekable() else io.BytesIO(file.read())
        if is_mat_file(head):
            return matlab_sheets(whole, source, chosen, columns)
        return workbook_sheets(whole, source, chosen, options.decimal or ".")
    if what := binary_format(head):
        raise TdcrError(f"{source} is {what}")
    chosen([])
    return [text_sheet(file, source, options.encoding)]
