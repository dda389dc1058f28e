"""Reading text as people save and type it. Robot files and tables share these rules."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Stricter than float(), which also reads "nan", "1_0" and the digits of other scripts.
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def detect_encoding(head: bytes) -> str:
    """Name the Unicode encoding of a file that starts with `head`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # ASCII in unmarked UTF-16 has a zero in every other byte.
    for first_zero, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first_zero:400:2].count(0) > len(head[:400]) / 4:
            return encoding
    return "utf-8-sig"


def parse_decimal(text: str) -> float | None:
    """Read a plain decimal number, or give None. Leading zeros never mean octal."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    return float(text) if _DECIMAL.fullmatch(text) else None
