"""A table's bytes as lines of text, in whichever encoding it was saved."""

import codecs
import io

from ...errors import TdcrError, quote
from ...text import detect_encoding

MAX_LINE = 1_000_000
BAG_MAGIC = {".mcap": b"\x89MCAP", ".db3": b"SQLite format 3", ".bag": b"#ROSBAG V"}
_BLOCK = 400_000  # characters


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "surrogateescape"), error.end


codecs.register_error("tdcr_windows_1252", _as_windows_1252)


class Lines:
    def __init__(self, file: io.BufferedReader, source: str, encoding: str | None) -> None:
        self._source = source
        self.guessed_encoding = False
        head = file.peek(400)
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise TdcrError(f"{source} is a workbook or an archive. Save the sheet as CSV.")
        if head.startswith(tuple(BAG_MAGIC.values())):
            raise TdcrError(f"{source} is a bag. Give its path in place of the first table.")
        detected = detect_encoding(head)
        self._guessing = encoding is None and detected == "utf-8-sig"
        errors = "surrogateescape" if self._guessing else "strict"
        try:
            self._text = io.TextIOWrapper(file, encoding or detected, errors)
        except LookupError:
            raise TdcrError(
                f"--encoding is {quote(encoding)}, which is not known. Try cp1252."
            ) from None

    def block(self) -> list[str]:
        """The next few thousand, without their ends; none once the file is over."""
        try:
            text, rest = self._text.read(_BLOCK), self._text.readline(MAX_LINE)
        except UnicodeError as error:
            raise TdcrError(f"Cannot decode {self._source}: {error}. Give --encoding.") from None
        text += rest
        if len(text) - text.rfind("\n", 0, -1) > MAX_LINE or "\0" in text:
            raise TdcrError(
                f"{self._source} is not a text table, or has a line past the limit of "
                f"{MAX_LINE} characters. Save it as CSV."
            )
        if self._guessing and not text.isascii():
            legacy = text.encode("utf-8", "surrogateescape").decode("utf-8", "tdcr_windows_1252")
            self.guessed_encoding |= legacy != text
            text = legacy
        return text.rstrip("\x1a").removesuffix("\n").split("\n") if text else []
