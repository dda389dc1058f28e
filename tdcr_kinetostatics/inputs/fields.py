"""Finds the numbers in a message of any type, given the dotted name of a field."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import TdcrError, listing, quote

Describe = Callable[[str], Mapping[str, str]]
"""From a type, as `package/Name`, to the types of its fields, as rosidl spells them."""

_NUMBER = re.compile(r"double|float|float32|float64|u?int(8|16|32|64)")
_LIST = re.compile(r"sequence<(.+?)(?:, *\d+)?>|(.+)\[\d*\]")
_NAMES = ("name", "names", "joint_names")
_MAX_DEPTH = 6
_EACH = "*"
Steps = tuple[str | int, ...]
"""The way into a message: attributes, indices, and `_EACH` for every entry of a list."""


def _element(kind: str) -> tuple[str, bool]:
    """A type without its list, and whether it had one."""
    match = _LIST.fullmatch(kind)
    return (match[1] or match[2], True) if match else (kind, False)


def _paths(
    describe: Describe, kind: str, *, in_list: bool = False, depth: int = 0
) -> Iterator[str]:
    """Each field that gives one number or one list. A list within a list needs an index."""
    for name, field in describe(kind).items():
        element, is_list = _element(field)
        nested = in_list and is_list
        if _NUMBER.fullmatch(element) and not nested:
            yield name
        elif "/" in element and name not in ("header", "layout") and depth < _MAX_DEPTH:
            inner = partial(_paths, describe, element, depth=depth + 1)
            whole = [] if nested else [*inner(in_list=in_list or is_list)]
            yield from (f"{name}.{path}" for path in whole)
            if is_list:
                yield from (
                    f"{name}.0.{path}" for path in inner(in_list=in_list) if path not in whole
                )


def _follow(value: Any, steps: Steps) -> Any:
    for place, step in enumerate(steps):
        if step == _EACH:
            return [_follow(entry, steps[place + 1 :]) for entry in value]
        value = getattr(value, step) if isinstance(step, str) else value[step]
    return value


@dataclass(frozen=True)
class Field:
    name: str
    _steps: Steps
    is_list: bool
    _names: Steps | None  # to a name for each number
    _layout: Steps | None  # to the count of entries that are padding
    _stamp: Steps | None

    def read(self, message: Any) -> tuple[Sequence[str], Sequence[float], int]:
        """Names, if it has any; the numbers; and the stamp [ns], or 0."""
        try:
            values = _follow(message, self._steps)
        except IndexError:
            values = []
        else:
            values = values if self.is_list else [values]
        if self._layout:
            values = values[_follow(message, self._layout) :]
        # NumPy's own numbers would wrap around or round when the gain is applied.
        values = values.tolist() if hasattr(values, "tolist") else values
        names = _follow(message, self._names) if self._names else ()
        stamp = self._stamp and _follow(message, self._stamp)
        return names, values, stamp.sec * 1_000_000_000 + stamp.nanosec if stamp else 0

    @property
    def is_named(self) -> bool:
        return self._names is not None


@dataclass(frozen=True)
class ScalarFields:
    """Several fields of one number each, read as one list."""

    parts: tuple[Field, ...]
    is_named = False

    @property
    def name(self) -> str:
        return ", ".join(part.name for part in self.parts)

    def read(self, message: Any) -> tuple[Sequence[str], Sequence[float], int]:
        found = [part.read(message) for part in self.parts]
        return (), [value for _, values, _ in found for value in values], found[0][2]


def choices(describe: Describe, kind: str) -> list[str]:
    return [path for path in _paths(describe, kind) if not path.startswith("stamp.")]


def usual_field(describe: Describe, kind: str, preferred: str) -> str | None:
    """The field that needs no naming: the one called so, or `data`, or the only one."""
    found = choices(describe, kind)
    return next(
        (name for name in (preferred, "data") if name in found),
        found[0] if len(found) == 1 else None,
    )


def _stamp(fields: Mapping[str, str]) -> Steps | None:
    if fields.get("header", "").endswith("/Header"):
        return ("header", "stamp")
    return ("stamp",) if fields.get("stamp", "").endswith("/Time") else None


def find_field(describe: Describe, kind: str, path: str, key: str = "source.field") -> Field:
    """`key` is the parameter that gave the path."""
    steps: list[str | int] = []
    names = layout = None
    here, is_list = kind, False
    for word in re.sub(r"\[(\d+)\]", r".\1", path).split("."):
        if is_list:
            steps.append(int(word) if word.isdigit() else _EACH)
            is_list = False
            if word.isdigit():
                continue
        fields = describe(here) if "/" in here else {}
        if word not in fields:
            break
        for label in _NAMES:
            element, many = _element(fields.get(label, ""))
            if element.startswith("string") and many != (_EACH in steps):
                names = (*steps, label)
        layout = (
            (*steps, "layout", "data_offset") if word == "data" and "layout" in fields else None
        )
        steps.append(word)
        here, is_list = _element(fields[word])
    else:
        lists = steps.count(_EACH) + is_list
        if _NUMBER.fullmatch(here) and lists <= 1:
            named, padded = names if lists else None, layout if is_list else None
            return Field(path, tuple(steps), bool(lists), named, padded, _stamp(describe(kind)))
    found = choices(describe, kind)
    is_group = key == "source.field" and sum(each.startswith(f"{path}.") for each in found) > 1
    raise TdcrError(
        f"'{key}' is {quote(path)}, but {kind} has no such field of numbers. The choices are "
        f"{listing(found, 30)}." + is_group * " Give each tendon one as 'tendons.<name>.field'."
    )
