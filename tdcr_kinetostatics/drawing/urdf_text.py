"""Somebody else's URDF, changed in place so that the rest of it stays as it was written.

Reading it into a tree and writing that out would rename its XML prefixes, on which Gazebo relies.
"""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

from ..errors import TdcrError

_WIDE_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
# Expat is stricter about these than ROS's parser is: a comment with "--", or a late declaration.
_SKIPPED = re.compile(r"^\ufeff|<!\[CDATA\[.*?(]]>|\Z)|<!--.*?(-->|\Z)|<\?.*?(\?>|\Z)", re.DOTALL)


class Child(NamedTuple):
    """An element directly below <robot>."""

    tag: str
    name: str
    start: int  # in the text


def codec_of(data: bytes) -> str:
    """One that keeps a byte order mark as a character."""
    for codec in _WIDE_CODECS:
        if data.startswith(("\ufeff".encode(codec), "<".encode(codec))):
            return codec
    declared = _DECLARED.match(data)
    name = declared[1].decode() if declared else "utf-8"
    return "utf-8" if name.lower().startswith("utf") else name  # it is not wide, whatever it says


class UrdfText:
    def __init__(self, text: str, source: str) -> None:
        """`source` names it in errors."""
        self.text = text
        self.children: list[Child] = []
        self._end = 0  # where </robot> starts
        if not self._scan(source):
            raise TdcrError(
                f"{source} is no plain URDF. If it is a xacro file, run xacro on it first."
            )

    def addition(self, elements: Iterable[ElementTree.Element]) -> tuple[int, str]:
        """Where to insert them, and their text, with this file's own indent and line ends."""
        line_end = found[0] if (found := re.search(r"\r\n?|\n", self.text)) else "\n"
        indent = self._indent_at(self.children[0].start) or "  "
        lines = []
        for element in elements:
            ElementTree.indent(element, indent, level=1)
            lines.append(indent + ElementTree.tostring(element, encoding="unicode") + "\n")
        last_indent = self._indent_at(self._end)
        text = "\n" * (last_indent is None) + "".join(lines)
        return self._end - len(last_indent or ""), text.replace("\n", line_end)

    def with_empty_links(self, names: Collection[str]) -> str:
        """These links keep their joints, and lose their shapes."""
        ends = [*(child.start for child in self.children), self._end]
        parts = [self.text[: ends[0]]]
        for child, end in zip(self.children, ends[1:], strict=True):
            if child.tag == "link" and child.name in names:
                empty = ElementTree.Element("link", name=child.name)
                parts.append(ElementTree.tostring(empty, encoding="unicode"))
            else:
                parts.append(self.text[child.start : end])
        return "".join([*parts, self.text[self._end :]])

    def _indent_at(self, index: int) -> str | None:
        """None if something else comes before it on its line."""
        before = self.text[:index].rstrip(" \t")
        return self.text[len(before) : index] if before.endswith(("\n", "\r")) else None

    def _scan(self, source: str) -> bool:
        """Whether it is plain URDF. Prefixes need no declaration, as namespaces are off."""
        blanked = _SKIPPED.sub(lambda found: re.sub(r"[^\r\n]", " ", found[0]), self.text)
        data = blanked.encode("utf-8", "replace")
        parser = expat.ParserCreate("utf-8")
        depth = read = index = 0
        is_plain, xacro_prefixes = True, {"xacro"}

        def position() -> int:
            nonlocal read, index
            index += len(data[read : parser.CurrentByteIndex].decode())
            read = parser.CurrentByteIndex
            return index

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth, is_plain
            for key, value in attributes.items():
                if key.startswith("xmlns:") and "xacro" in value:
                    xacro_prefixes.add(key.removeprefix("xmlns:"))
            if tag.rpartition(":")[0] in xacro_prefixes or (depth == 0 and tag != "robot"):
                is_plain = False
            if depth == 1:
                self.children.append(Child(tag, attributes.get("name", ""), position()))
            depth += 1

        def end(_: str) -> None:
            nonlocal depth
            depth -= 1
            if depth == 0:
                self._end = position()

        parser.StartElementHandler, parser.EndElementHandler = start, end
        try:
            parser.Parse(data, True)
        except expat.ExpatError as error:
            raise TdcrError(f"Cannot read {source} as URDF: {error}.") from None
        return is_plain
