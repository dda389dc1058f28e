"""A robot file with some values changed, and every other character as its author left it.

PyYAML's parser tells where each value lies in the text. Only those spans are replaced, as a load
and a dump would reflow the file. Each result is read back as the loader would read it.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from ..text import detect_encoding
from .parameter_file import (
    Flat,
    format_parameters,
    matches_node,
    parameters_for,
    sections,
    state_publishers,
)
from .settings import Settings
from .yaml_tree import parse_tree, with_plain_typography

_ROUNDS = 4  # a change under an anchor reaches its aliases, which the next round puts right


@dataclass
class _Span:
    """A YAML node, with aliases left as they are."""

    event: Any
    start: int
    end: int
    entries: list[tuple["_Span", "_Span"]] = field(default_factory=list)  # of a mapping
    items: list["_Span"] = field(default_factory=list)  # of a list


def _span(event: Any, events: Iterator[Any]) -> _Span:
    span, children = _Span(event, event.start_mark.index, event.end_mark.index), []
    if isinstance(event, yaml.CollectionStartEvent):
        while not isinstance(last := next(events), yaml.CollectionEndEvent):
            children.append(_span(last, events))
        span.end = _span(last, events).end if event.flow_style else children[-1].end
        if isinstance(event, yaml.MappingStartEvent):
            span.entries = list(zip(children[::2], children[1::2], strict=True))
        else:
            span.items = children
    return span


def _blocks(span: _Span, above: str, node: str) -> Iterator[_Span]:
    for key, value in span.entries:
        if key.event.value != "ros__parameters":
            yield from _blocks(value, f"{above}/{key.event.value.strip('/')}", node)
        elif matches_node(above, node):
            yield value


def _find(span: _Span, name: str) -> tuple[_Span, str]:
    """The deepest node on the way to a dotted name, and what is left of the name there."""
    found = [(span, name)]
    for key, value in span.entries:
        if f"{name}.".startswith(f"{key.event.value}."):
            found.append(_find(value, name[len(key.event.value) + 1 :]))
    return min(found, key=lambda pair: len(pair[1]))


def _flow_text(value: Any, name: str = "") -> str:
    """In flow style, under the levels of `name`."""
    if name:
        key, _, rest = name.partition(".")
        return f"{{{key}: {_flow_text(value, rest)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow_text, value))}]"
    if isinstance(value, str):
        return value if value in ("tension", "displacement") else json.dumps(value)
    return yaml.safe_dump(value).partition("\n")[0]


def _with_value(text: str, node: str, name: str, value: Any) -> str:
    events = yaml.parse(text, yaml.BaseLoader)
    blocks: list[_Span] = []
    for event in events:
        if isinstance(event, yaml.DocumentStartEvent):
            blocks += _blocks(_span(next(events), events), "", node)
    span, rest = min((_find(each, name) for each in reversed(blocks)), key=lambda p: len(p[1]))
    edits, is_alias = [], isinstance(span.event, yaml.AliasEvent)
    if not rest and isinstance(value, list) and len(span.items) == len(value):
        edits = [(i.start, i.end, _flow_text(x)) for i, x in zip(span.items, value, strict=True)]
    elif not rest:
        anchor = f"&{span.event.anchor} " if span.event.anchor and not is_alias else ""
        edits = [(span.start, span.end, anchor + _flow_text(value))]
    elif is_alias:
        merged = f"{{<<: *{span.event.anchor}, {_flow_text(value, rest)[1:]}"
        edits = [(span.start, span.end, merged)]
    elif span.event.flow_style:
        at = span.entries[-1][1].end if span.entries else span.end - 1
        edits = [(at, at, ", " * bool(span.entries) + _flow_text(value, rest)[1:-1])]
    else:
        at, indent = text.index("\n", span.end - 1), span.entries[0][0].event.start_mark.column
        edits = [(at, at, f"\n{' ' * indent}{_flow_text(value, rest)[1:-1]}")]
    for start, end, new in reversed(edits):
        text = text[:start] + new + text[end:]
    return text


def _edited(text: str, wanted: Flat) -> str | None:
    node = state_publishers(sections(parse_tree(text, ""), ""))[0]
    for _ in range(_ROUNDS):
        found = Settings(parameters_for(sections(parse_tree(text, ""), ""), [node])).as_flat()
        if found == wanted:
            return text
        for name in [name for name in wanted if found.get(name) != wanted[name]]:
            text = _with_value(text, node, name, wanted[name])
    return None


def rewritten(data: bytes, wanted: Flat, heading: str) -> tuple[bytes, bool]:
    """A robot file's bytes with the `wanted` settings, as UTF-8; and whether its layout was kept.

    If aliases defeat that, its text follows the settings as a comment, so that nothing is lost.
    """
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    newline = "\r\n" if "\r\n" in text else "\n"
    text = with_plain_typography(text).replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith(f"# {heading.partition(':')[0]}"):  # an earlier fit's
        text = text.partition("\n")[2]
    text += "" if text.endswith("\n") else "\n"
    try:
        edited = _edited(text, wanted)
    except (ValueError, yaml.YAMLError):
        edited = None
    quoted = "".join(f"# {line}\n" for line in text.splitlines())
    body = edited or f"{format_parameters(wanted)}\n# The file as it was:\n{quoted}"
    return f"# {heading}\n{body}".replace("\n", newline).encode(), edited is not None
