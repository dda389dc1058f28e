"""A table's bytes as lines of text, in whichever encoding it was saved."""

import codecs
import io
from collections.abc import Iterator

from ....errors import TdcrError, quote
from ....text import detect_encoding
from .sheet import Sheet

MAX_LINE = 1_000_000
_BLOCK = 300_000  # characters
_GUESS = "it is not UTF-8, and was read as Windows-1252. If wrong, give --encoding."


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "surrogateescape"), error.end


codecs.register_error("tdcr_windows_1252", _as_windows_1252)


def text_sheet(file: io.BufferedReader, source: str, encoding: str | None) -> Sheet:
    detected = detect_encoding(file.peek(400).rstrip(b"\0"))
    is_guessing = encoding is None and detected == "utf-8-sig"
    errors = "surrogateescape" if is_guessing else "strict"
    try:
        stream = io.TextIOWrapper(file, encoding or detected, errors)
    except LookupError:
        raise TdcrError(
            f"--encoding is {quote(encoding)}, which is not known. Try cp1252."
        ) from None

    def blocks() -> Iterator[list[str]]:
        while text := _next_lines(stream, source):
            if text.endswith("\0"):
                text, sheet.ends_in_nuls = text[:-1], True
            sheet.lacks_line_end = bool(text) and not text.endswith(("\n", "\x1a"))
            if is_guessing and not text.isascii():
                raw = text.encode("utf-8", "surrogateescape")
                legacy = raw.decode("utf-8", "tdcr_windows_1252")
                if legacy != text and _GUESS not in sheet.notes:
                    sheet.notes.append(_GUESS)
                text = legacy
            yield text.rstrip("\x1a").removesuffix("\n").split("\n")

    sheet = Sheet(blocks())
    return sheet


def _next_lines(stream: io.TextIOWrapper, source: str) -> str:
    """One NUL stands for all those that a killed logger left at the end of its file."""
    try:
        text, nul, rest = (stream.read(_BLOCK) + stream.readline(MAX_LINE)).partition("\0")
        while nul and text and not rest.strip("\0\n") and (rest := stream.read(_BLOCK)):
            pass
    except UnicodeError as error:
        raise TdcrError(f"Cannot decode {source}: {error}. Give --encoding.") from None
    if rest:
        raise TdcrError(f"{source} is not a text table: it has NUL bytes in it. Save it as CSV.")
    if len(text) - text.rfind("\n", 0, -1) > MAX_LINE:
        raise TdcrError(
            f"{source} is not a text table, or has a line past the limit of {MAX_LINE} "
            "characters. Save it as CSV."
        )
    return text + nul
