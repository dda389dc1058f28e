"""The columns that are wanted of a table, and the ways in which a heading may spell them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

FORCE_UNITS = {"N": 1.0, "mN": 1e-3, "gf": 9.80665e-3, "kgf": 9.80665}
FORCE_UNITS |= {"g": FORCE_UNITS["gf"], "kg": FORCE_UNITS["kgf"]}  # as load cells show them
LENGTH_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
MOMENT_UNITS = {
    f"{force} {length}": FORCE_UNITS[force] * LENGTH_UNITS[length]
    for force in FORCE_UNITS
    for length in LENGTH_UNITS
}
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
LOAD_UNITS = {  # by the flag that names the columns
    "--force-columns": FORCE_UNITS,
    "--moment-columns": MOMENT_UNITS,
    "--load-at-column": LENGTH_UNITS,
}
TIME_NAMES = [
    *("__time", "time", "timestamp", "stamp", "t"),
    *(f"{stem}_{unit}" for stem in ("time", "timestamp", "t") for unit in TIME_UNITS),
    "tout",  # Simulink's
]
UNIT = r"[(\[]\s*([^()\[\]]{1,12}?)\s*[)\]]"
TIMES = r"[\s*.·⋅_-]"  # between the factors of a unit
_WITH_UNIT = re.compile(rf"(.+?)\s*{UNIT}")
_WITH_SUFFIX = re.compile(r"(.+?)(?:[ _]in[ _]|\s*[_/ ]\s*)(\w+)")
_PREFIXES = {"kilo": "k", "centi": "c", "milli": "m", "micro": "u", "\u03bc": "u", "nano": "n"}
_WORDS = {"newton": "n", "gram": "g", "metre": "m", "meter": "m", "second": "s", "sec": "s"}
# Units that we do not convert, and must not mistake for a label.
_UNCONVERTED = re.compile(r"lb[fs]?|ozf?|[kc]n|in|inch|[uµ]m|m?v|deg|rad|counts|ticks|steps", re.I)
_QUANTITY = re.compile(
    r"(force|load|tension|effort|length|displacement|position|value)s?|[FTL]", re.I
)
_MASS = re.compile(r"(?<![a-z])(tip|hung)?(mass(es)?|weights?|payloads?)(?![a-z])", re.I)


@dataclass(frozen=True)
class Column:
    """A numeric column to find, by its name or as `@3`."""

    name: str
    units: dict[str, float] | None  # the first is the default; None takes numbers as they are
    unit: str | None = None
    endings: tuple[str, ...] = ()  # of its heading in an export of topics, such as `/t1/effort`
    is_given: bool = False  # the user chose its name, so a header must have it
    is_tracked: bool = False  # a tracker fills it, and may have lost its marker
    flag: str = "--columns"  # names it, and the others of its set
    usual: str = ""  # its name if the flag is not given, such as x
    group: str | None = None  # the flag's one name for the whole set, such as a rigid body's

    @property
    def is_input(self) -> bool:
        return self.flag == "--columns"

    @property
    def is_load(self) -> bool:
        return self.flag in LOAD_UNITS

    @property
    def place(self) -> int | None:
        """From 0, if the name is a position."""
        return int(self.name[1:]) - 1 if re.fullmatch(r"@[1-9][0-9]{0,6}", self.name) else None


def sets_of(columns: Sequence[Column]) -> list[list[Column]]:
    """The tendons, the tip's position, and so on."""
    return [list(each) for _, each in groupby(columns, lambda column: column.flag)]


def fold(name: str) -> str:
    return "".join(name.replace("\ufeff", "").split()).lstrip("#%").casefold()


def split_unit(heading: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(heading[:300]) if heading.endswith((")", "]")) else None
    return (match[1], match[2]) if match else (heading, None)


def split_suffix(heading: str) -> tuple[str, str | None]:
    """The unit of `t1_g`, `x/mm` or `t1 in grams`, which may also be part of a name."""
    match = _WITH_SUFFIX.fullmatch(heading[:300])
    return (match[1], match[2]) if match and is_unit(match[2]) else (heading, None)


def split_ending(heading: str, units: dict[str, float]) -> tuple[str, str]:
    """The longest ending that is one of these units, as in `force_x_mN` or `mz_N_mm`."""
    for mark in re.finditer("[_ /]", heading[:300]):
        if factor_of(heading[mark.end() :], units):
            return heading[: mark.start()], heading[mark.end() :]
    return heading, ""


def spellings(heading: str) -> set[str]:
    return set(map(fold, {heading, split_unit(heading)[0]}))


def factor_of(unit: str, units: dict[str, float]) -> float | None:
    """To SI, from a symbol in any letter case, or a word such as `Millimeters`."""
    symbol = "".join(map(_symbol, re.split(TIMES, unit) if units is MOMENT_UNITS else [unit]))
    return next((factor for name, factor in units.items() if fold(name) == symbol), None)


def _symbol(unit: str) -> str:
    symbol = re.sub(rf"({'|'.join(_WORDS)})s?$", lambda word: _WORDS[word[1]], unit.casefold())
    return re.sub(rf"^({'|'.join(_PREFIXES)})", lambda word: _PREFIXES[word[1]], symbol)


@lru_cache(maxsize=1000)
def is_unit(text: str) -> bool:
    kinds = (FORCE_UNITS, LENGTH_UNITS, TIME_UNITS, MOMENT_UNITS)
    return len(text) < 30 and any(factor_of(text, units) for units in kinds)


def looks_like_unit(text: str) -> bool:
    return is_unit(text) or bool(_UNCONVERTED.fullmatch(text))


def is_quantity(text: str) -> bool:
    return bool(_QUANTITY.fullmatch(text))


def is_mass(heading: str) -> bool:
    return bool(_MASS.search(heading[:300]))
