"""YAML as a bounded tree of text, with the checks that a plain load leaves out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ..errors import TdcrError, quote
from ..text import detect_encoding

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# What a web page or a word processor makes of spaces and quotes.
_TYPOGRAPHY = str.maketrans("\xa0\u202f\u2018\u2019\u201c\u201d", "  ''\"\"", "\ufeff\u200b\x1a")


@dataclass
class Tree:
    """A document of dicts, lists, text and None. No scalar is converted."""

    root: Any = None
    anchored: list[Any] = field(default_factory=list)
    ros_objections: list[str] = field(default_factory=list)  # what ROS's own parser would refuse


def read_tree(path: Path) -> Tree:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TdcrError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise TdcrError(f"{path} is larger than the limit of {MAX_BYTES} bytes for a robot file.")
    # Every name and value is ASCII, so a legacy code page can only matter in a comment.
    encoding = detect_encoding(data)
    text = data.decode(encoding, errors="replace")
    tidy = with_plain_typography(text)
    tree = parse_tree(tidy, str(path))
    if tidy != text or "\ufffd" in text or encoding not in ("utf-8-sig", "utf-16"):
        tree.ros_objections.append("save it as UTF-8, with plain spaces and quotes")
    return tree


def with_plain_typography(text: str) -> str:
    return re.sub("[\x80-\x9f\u2028\u2029]", "\ufffd", text).translate(_TYPOGRAPHY)


def parse_tree(text: str, source: str) -> Tree:
    try:
        return _Builder(yaml.parse(text, _LOADER), source).build()
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = "Indent with spaces, not tabs" if "\t" in text else "Check indents and brackets"
        raise TdcrError(f"{source}{line} is not valid YAML: {error.problem}. {advice}.") from None
    except (yaml.YAMLError, UnicodeError) as error:
        cause = str(error).splitlines()[0]
        raise TdcrError(f"{source} is not text ({cause}). Save it as UTF-8.") from None


def _ros_type(event: Any) -> str:
    """The type that ROS's parser gives a scalar."""
    if event.style:
        return "text"
    if event.value.lower() in ("y", "n", "yes", "no", "true", "false", "on", "off"):
        return "flag"
    for convert in (int, float):
        try:
            convert(event.value)
        except ValueError:
            continue
        return convert.__name__
    return "text"


class _Builder:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self._events = events
        self._source = source
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = 0
        self._tree = Tree()

    def build(self) -> Tree:
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                document = self._value(next(self._events), 0)
                if document is None:
                    continue
                if self._tree.root is not None:
                    raise self._error(event, "a second YAML document starts. Remove the '---'")
                self._tree.root = document
        return self._tree

    def _error(self, event: Any, problem: str) -> TdcrError:
        return TdcrError(f"{self._source}, line {event.start_mark.line + 1}: {problem}.")

    def _add_objection(self, event: Any, remedy: str) -> None:
        self._tree.ros_objections.append(f"on line {event.start_mark.line + 1}, {remedy}")

    def _value(self, event: Any, depth: int) -> Any:
        size_before = self._size
        self._size += 1
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor} has no anchor above it")
            remedy = f"write the value out in place of the alias *{event.anchor}"
            self._add_objection(event, remedy)
            value, size = self._anchors[event.anchor]
            self._size += size
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._list(event, depth)
        else:
            value = self._mapping(depth)
        if self._size > MAX_VALUES:
            raise self._error(event, f"the file has more than the limit of {MAX_VALUES} values")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = (value, self._size - size_before)
            self._tree.anchored.append(value)
        return value

    def _list(self, start: Any, depth: int) -> list[Any]:
        items, types = [], set()
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            item = self._value(event, depth + 1)
            if not isinstance(item, str):
                raise self._error(event, "a list may hold only numbers or names")
            items.append(item)
            if isinstance(event, yaml.ScalarEvent):
                types.add(_ros_type(event))
        if len(types) > 1:
            uniform = [float(item) for item in items] if types == {"int", "float"} else items
            self._add_objection(start, f"give the list one type: write {quote(uniform, 200)}")
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, depth + 1)
            if not isinstance(key, str):
                raise self._error(event, "a key must be a plain name")
            if key in entries:
                raise self._error(event, f"the key {quote(key)} is given twice. Remove one")
            entries[key] = self._value(next(self._events), depth + 1)
        merged = entries.pop("<<", {})
        if not isinstance(merged, dict):
            raise self._error(event, "'<<' takes one alias of a mapping")
        return {**merged, **entries}
