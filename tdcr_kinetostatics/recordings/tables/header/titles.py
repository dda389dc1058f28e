"""What titles, comments and a tracker's settings say about the whole table."""

import re
from collections.abc import Sequence

from ..cells import is_number
from ..columns import TIMES, factor_of, fold, is_unit, looks_like_unit, split_unit
from ..splitting import cell_at

_APPLIED = r"(?:tip|external|applied|added|hung|hanging) "
_SUBJECTS = {  # of each kind of column, the surest first
    "tension": (r"(?:(?:tendon|cable) )?tensions?|(?:tendon|cable) forces?", r"forces?"),
    "displacement": (r"(?:(?:tendon|cable|motor) )?(?:displacement|length)s?|motor positions?",),
    "tip": (r"(?:(?:tip|marker) )?(?:position|coordinate)s?|tip|x ?y ?z",),
    "mass": (rf"(?:{_APPLIED})?(?:mass(?:es)?|(?:weight|payload|load)s?)",),
    "force": (rf"(?:{_APPLIED})?loads?|{_APPLIED}forces?", r"forces?"),
    "moment": (rf"(?:{_APPLIED})?(?:moment|torque)s?",),
    "arc length": (r"arc ?lengths?|load (?:position|location)s?",),
}
_OTHER_SUBJECT = "|".join(subject for each in _SUBJECTS.values() for subject in each)
_ANY_SUBJECT = r"units?|values|data|readings|measurements|everything|all"
# A whole clause. With a number after it, as in `Tension (g): 50`, it would be a setting.
_STATEMENT = (
    r"(?:^|[,;:.(-]| and ) ?(?:all )?(?:{subject})(?: and (?:{other}))?(?: units?| values)?"
    r"(?: are| is)?(?: given| measured)?(?: in | ?[:=,(\[] ?| )(?P<unit>{unit})[)\]]?"
    r"(?= ?(?:$|[,;.](?! ?[-+.\d])))"
)
_WORD = r"[^\W\d]+"
_FOREIGN = re.compile(r"lb[fs]?|pounds|ozf?|[kc]n|inch(es)?|[uµ]m", re.IGNORECASE)
_LONGEST = 2000  # characters of a title that are looked at
_VICON_SECTIONS = ("trajectories", "objects", "segments")


def _setting(rows: list[list[str]], *names: str) -> str:
    """The value beside a name, as Motive and Qualisys write it; or under it, as TRC does."""
    wanted = set(map(fold, names))
    for row, following in zip(rows, [*rows[1:], []], strict=False):
        if row[:1] == ["DataRate"]:
            row = [
                cell for pair in zip(row, filter(None, following), strict=False) for cell in pair
            ]
        for place, cell in enumerate(row):
            if fold(cell) in wanted:
                return cell_at(row, place + 1)
    return ""


def tracker_unit(rows: list[list[str]]) -> str:
    is_trc = any(row[:1] == ["DataRate"] for row in rows)
    return _setting(rows, "Units" if is_trc else "Length Units")


def stated_rate(rows: list[list[str]]) -> float | None:
    """[Hz] Vicon writes it alone, under the name of the section."""
    sections = [n for n, row in enumerate(rows[:-1]) if fold("".join(row)) in _VICON_SECTIONS]
    text = _setting(rows, "Capture Frame Rate", "DataRate", "Frequency", "Frame Rate")
    text = "".join(rows[sections[-1] + 1]) if sections else text
    rate = float(text.replace(",", ".")) if is_number(text) else 0.0
    return rate if 0 < rate < float("inf") else None


def stated_units(
    rows: list[list[str]], kind: str, units: dict[str, float], names: Sequence[str] = ()
) -> list[str]:
    """From `Tensions in grams` or `# units: mm`. A foreign unit counts if it has a subject, as
    the columns' own `names` are."""
    # Beside other cells, `Force (g)` is the heading of some columns.
    texts = [_as_text([c for c in row if len(row) == 1 or not split_unit(c)[1]]) for row in rows]
    own = "|".join(re.escape(name[:100]) for name in names if name)
    for subject in filter(None, (own, *_SUBJECTS[kind], _ANY_SUBJECT)):
        pattern = _statement(subject, is_product=kind == "moment")
        found = [
            unit
            for text in texts
            for unit in pattern.findall(text)
            if factor_of(unit, units) or (subject != _ANY_SUBJECT and _FOREIGN.fullmatch(unit))
        ]
        if found:
            return found
    return []


def _statement(subject: str, *, is_product: bool = False) -> re.Pattern[str]:
    unit = f"{_WORD}(?:{TIMES}{_WORD})?" if is_product else _WORD
    return re.compile(_STATEMENT.format(subject=subject, other=_OTHER_SUBJECT, unit=unit), re.I)


def without_masses(rows: list[list[str]]) -> list[list[str]]:
    """Less what they state of a mass."""
    pattern = _statement(_SUBJECTS["mass"][0])
    return [[pattern.sub("", _as_text(row))] for row in rows]


def mentioned_units(rows: list[list[str]], units: dict[str, float]) -> list[str]:
    """Wherever they stand, but for a quantity such as `20 g`."""
    texts = [re.sub(r"\d[ ,]*[^\W\d]+", " ", _as_text(row)) for row in rows]
    words = [word for text in texts for word in re.findall(r"(?<![\w.])[^\W\d_]+(?![\w/])", text)]
    named = [u for text in texts for u in re.findall(r"(?i)\b(?:units?|in)[ :=,]+(\w+)", text)]
    foreign = [unit for unit in named if looks_like_unit(unit) and not is_unit(unit)]
    return [word for word in words if factor_of(word, units)] + foreign


def _as_text(row: list[str]) -> str:
    return " ".join(", ".join(filter(None, row))[:_LONGEST].lstrip("#%/ ").split())
