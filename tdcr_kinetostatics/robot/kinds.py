"""The kinds of parameter value. Each states its rule in words, and enforces that same rule.

Values arrive as text, or lists of text, so that the key and not YAML's guess decides their type.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from ..text import parse_decimal

PROFILE_PARTS = ("polynomial", "at", "values")
MAX_COEFFICIENTS = 32
MAX_PROFILE_POINTS = 1000


class BrokenRuleError(Exception):
    """A value breaks its kind's rule. The message, if any, is the remedy."""


class Kind(Protocol):
    @property
    def rule(self) -> str: ...

    def parse(self, raw: object) -> object: ...


def _number(raw: object) -> float:
    if isinstance(raw, list | dict):
        raise BrokenRuleError
    value = parse_decimal(str(raw))
    if value is None:
        raise BrokenRuleError("Write a bare number, with a decimal point and no unit, like 0.4.")
    if abs(value) > 1e30:
        raise BrokenRuleError("Check its exponent.")
    return value


def _items(raw: object, max_count: int) -> list[object]:
    if not isinstance(raw, list):
        raise BrokenRuleError("Write a list in square brackets.")
    if len(raw) > max_count:
        raise BrokenRuleError(f"It has {len(raw)} entries, and the limit is {max_count}.")
    return raw


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    allow_zero: bool = True

    @property
    def rule(self) -> str:
        other = "" if self.allow_zero else " other than 0"
        return f"a number{other} from {self.low:g} to {self.high:g}"

    def parse(self, raw: object) -> float:
        value = _number(raw)
        if not self.low <= value <= self.high or not (value or self.allow_zero):
            raise BrokenRuleError("Check its sign and its unit.")
        return value


@dataclass(frozen=True)
class Count:
    low: int
    high: int

    @property
    def rule(self) -> str:
        return f"a whole number from {self.low} to {self.high}"

    def parse(self, raw: object) -> int:
        value = _number(raw)
        if not (value.is_integer() and self.low <= value <= self.high):
            raise BrokenRuleError
        return int(value)


@dataclass(frozen=True)
class Triple:
    largest: float

    @property
    def rule(self) -> str:
        return f"three numbers, each within +-{self.largest:g}"

    def parse(self, raw: object) -> list[float]:
        values = [_number(item) for item in _items(raw, 3)]
        if len(values) != 3 or max(map(abs, values)) > self.largest:
            raise BrokenRuleError
        return values


@dataclass(frozen=True)
class Flag:
    rule: str = "true or false"

    def parse(self, raw: object) -> bool:
        word = str(raw).strip().lower()
        if word not in ("true", "yes", "on", "false", "no", "off"):
            raise BrokenRuleError
        return word in ("true", "yes", "on")


@dataclass(frozen=True)
class Text:
    pattern: str
    rule: str

    def parse(self, raw: object) -> str:
        text = str(raw).strip()
        if isinstance(raw, list | dict) or not re.fullmatch(self.pattern, text, re.ASCII):
            raise BrokenRuleError
        return text


@dataclass(frozen=True)
class Choice:
    """One of some words, in any letter case, and singular or plural."""

    words: tuple[str, ...]

    @property
    def rule(self) -> str:
        return f"{', '.join(self.words[:-1])} or {self.words[-1]}"

    def parse(self, raw: object) -> str:
        stem = str(raw).strip().lower().removesuffix("s")
        for word in self.words:
            if stem == word.removesuffix("s"):
                return word
        raise BrokenRuleError


@dataclass(frozen=True)
class Names:
    min_count: int
    max_count: int

    @property
    def rule(self) -> str:
        count = f"{self.min_count} to {self.max_count}"
        return f"a list of {count} different names of letters, digits, _ and -"

    def parse(self, raw: object) -> list[str]:
        names = [str(item).strip() for item in _items(raw, self.max_count)]
        if len(names) < self.min_count:
            raise BrokenRuleError
        for name, count in Counter(names).items():
            if not re.fullmatch(r"\w[\w-]{0,63}", name, re.ASCII):
                raise BrokenRuleError(f"Rename {name[:70]!r}.")
            if count > 1:
                raise BrokenRuleError(f"'{name}' is there {count} times.")
        return names


@dataclass(frozen=True)
class Varying:
    """A profile. Its bounds are checked later, over the part of the robot where it applies."""

    low: float
    high: float

    @property
    def rule(self) -> str:
        return f"a profile that stays between {self.low:g} and {self.high:g}"

    def parse(self, raw: object) -> float | dict[str, list[float]]:
        if not isinstance(raw, list | dict):
            return _number(raw)
        if isinstance(raw, dict) and set(raw) == {"polynomial"} and raw["polynomial"]:
            return {"polynomial": [_number(c) for c in _items(raw["polynomial"], MAX_COEFFICIENTS)]}
        if not isinstance(raw, dict) or set(raw) != {"at", "values"}:
            raise BrokenRuleError(
                "Write one of: a number, {polynomial: [c0, c1]}, {at: [0.0, 1.0], values: [a, b]}."
            )
        at, values = (
            [_number(item) for item in _items(raw[part], MAX_PROFILE_POINTS)]
            for part in ("at", "values")
        )
        if len(at) != len(values) or len(at) < 2:
            raise BrokenRuleError("Give 'at' and 'values' the same length, of at least 2.")
        if at[0] < 0 or at[-1] > 1 or any(high - low < 1e-13 for low, high in pairwise(at)):
            raise BrokenRuleError("'at' holds fractions s/L from 0 to 1, each above the last.")
        return {"at": at, "values": values}
