"""A Vicon export holds several tables, one below another, each under its section's name."""

import re
from collections.abc import Iterable, Iterator

from ...errors import quote
from .columns import fold
from .formats.sheet import Sheet
from .header.header import Header

_NAMES = ("Devices", "Events", "Joints", "Model Outputs", "Objects", "Segments", "Trajectories")


def section_end(header: Header, lines: list[str]) -> int | None:
    """The index of a line that has only the name of a further section, if the header is Vicon's."""
    above = {"".join(row) for row in header.above}
    if above.isdisjoint(_NAMES) or "subframe" not in map(fold, header.names):
        return None
    further = "|".join(name for name in _NAMES if name not in above)
    text = "\n" + "\n".join(lines)
    match = further and re.search(rf'\n"?(?:{further})"?[,;\t ]*(?=\n|$)', text)
    return text.count("\n", 0, match.start()) if match else None


def within_section(
    sheet: Sheet, header: Header, blocks: Iterable[list[str]]
) -> Iterator[list[str]]:
    count = header.line
    for block in blocks:
        if (end := section_end(header, block)) is not None:
            name = quote(block[end].strip('",;\t '))
            header.notes.append(
                f"its table ends before row {count + end + 1}, where the section {name} starts."
            )
            sheet.lacks_line_end = False  # if so, that is the further section's
            yield block[:end]
            return
        count += len(block)
        yield block
