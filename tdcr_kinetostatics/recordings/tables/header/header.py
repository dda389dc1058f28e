"""A table's header, and where each wanted column is in it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from ....errors import TdcrError, listing, quote
from ..cells import is_number
from ..columns import Column, fold, looks_like_unit, sets_of, spellings, split_unit
from ..splitting import cell_at
from .labels import is_made_of, is_other_quantity, key_of, labels_above, own_keys

_NUMERIC = "0123456789+-"  # first characters


class MissingColumnsError(TdcrError):
    """This is not the table that was asked for."""


@dataclass
class Header:
    line: int  # the last before the data, from 1
    delimiter: str
    names: list[str]
    above: list[list[str]] = field(default_factory=list)  # the rows before that of the names
    below: list[list[str]] = field(default_factory=list)  # and those after it, such as units
    titles: list[list[str]] = field(default_factory=list)  # all above, and comments just below
    labels: list[tuple[str, ...]] = field(default_factory=list)  # if not those in `above`
    repeated: dict[int, str] = field(default_factory=dict)  # cells that every row must repeat
    joint_and_value: tuple[int, int] | None = None  # their places, if a row has only one joint
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_row(cls, line: int, delimiter: str, row: list[str], above: list[list[str]]) -> "Header":
        """A blank name is the cell over it, as where a heading spans two rows."""
        upper = above[-1] if above and "" in row else []
        if len(upper) < 2 or any(is_number(cell) or looks_like_unit(cell) for cell in upper):
            upper = []
        return cls(line, delimiter, [n or cell_at(upper, p) for p, n in enumerate(row)], above)

    def labels_of(self, place: int) -> tuple[str, ...]:
        self.labels = self.labels or labels_above(self.above, len(self.names))
        return self.labels[place]

    def places_of(self, columns: Sequence[Column], source: str = "The table") -> list[int]:
        places = []
        for column, found in zip(columns, self.candidates(columns), strict=True):
            if len(found) != 1:
                raise (TdcrError if found else MissingColumnsError)(
                    f"{source} has {len(found)} columns for {quote(column.group or column.name)}. "
                    f"It needs exactly one. {self.advice(column, columns)}"
                )
            places += found
        return places

    def candidates(self, columns: Sequence[Column]) -> list[list[int]]:
        """The places that each column could be in."""
        return [places for each in sets_of(columns) for places in self._candidates_of_set(each)]

    def advice(self, column: Column, columns: Sequence[Column]) -> str:
        """The names that work."""
        members = [each for each in columns if each.flag == column.flag]
        labels = (label for place in range(len(self.names)) for label in self.labels_of(place))
        groups = dict.fromkeys(label for label in labels if label not in ("Position", "Rotation"))
        working = [
            name
            for name in list(groups)[:80]
            if len(members) > 1 and all(len(found) == 1 for found in self._in_group(name, members))
        ]
        together = f", or all at once as one of {listing(working)}" if working else ""
        return (
            f"Give {column.flag} by name, or by position as in @3,@4,@5{together}. The columns "
            f"are {self.describe()}."
        )

    def describe(self) -> str:
        """Each column's position, and a name that finds it."""
        titles = []
        for place, name in enumerate(self.names[:81]):
            labels = [label for label in self.labels_of(place) if not name.startswith(label)]
            titles.append(" ".join(filter(None, (f"@{place + 1}", *labels, name))))
        return listing(titles + self.names[81:], 80)

    def _candidates_of_set(self, members: list[Column]) -> list[list[int]]:
        if members[0].is_input and self.joint_and_value:
            return [[self.joint_and_value[1]]] * len(members)
        if members[0].group:
            return self._in_group(members[0].group, members)
        found, counts = [], Counter(fold(column.name) for column in members)
        for column in members:
            places = self.places_for(column)
            if counts[fold(column.name)] > 1:  # only their letter case tells them apart
                places = [p for p in places if column.name in split_unit(self.names[p])] or places
            found.append(places)
        return found

    def places_for(self, column: Column) -> list[int]:
        """By the first of these that finds any: as written, as a topic's field, or loosely."""
        if column.place is not None:
            return [column.place] if column.place < len(self.names) else []
        if places := self._by_spelling.get(fold(column.name)):
            return places
        endings = tuple(fold(ending).replace(".", "/") for ending in column.endings)
        places = [place for place, path in self._paths if path.endswith(endings)]
        return places or self._labelled(column.name, column)

    def _labelled(self, name: str, column: Column) -> list[int]:
        """`name` is a column's own, after any of its labels."""
        key = key_of(name)
        places = sorted(
            place
            for cut in range(min(len(key), 300))
            for place in self._by_key.get(key[cut:], ())
            if is_made_of(key[:cut], self.labels_of(place))
            and not is_other_quantity(self.names[place], key[cut:], column)
        )
        # A rigid body has an X in its rotation, and another in its position.
        wants_rotation = column.units is None
        suitable = [p for p in places if ("Rotation" in self.labels_of(p)) == wants_rotation]
        return suitable or places

    def _in_group(self, group: str, members: list[Column]) -> list[list[int]]:
        """By their usual names; or if none has that, in order, as a matrix's columns are."""
        found = [
            self._labelled(f"{group} {column.usual}", column)
            or self._labelled(f"{group} {column.usual.removeprefix('q')}", column)
            for column in members
        ]
        places = [
            place
            for place in range(0 if any(found) else len(self.names))
            if is_made_of(key_of(group), self.labels_of(place))
        ]
        places = [p for p in places if self.names[p].startswith(self.labels_of(p)[-1:])] or places
        names = {self.names[place] for place in places if not is_number(self.names[place] or "0")}
        return [[p] for p in places] if len(names) == len(places) == len(members) else found

    @cached_property
    def _by_spelling(self) -> dict[str, list[int]]:
        return _index([spellings(name) for name in self.names])

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        """Every line is tried as the header, so a row of data must cost little."""
        return _index(
            [
                own_keys(name, partial(self.labels_of, p)) if name[:1] not in _NUMERIC else {name}
                for p, name in enumerate(self.names)
            ]
        )

    @cached_property
    def _paths(self) -> list[tuple[int, str]]:
        named = ((p, name) for p, name in enumerate(self.names) if name[:1] not in _NUMERIC)
        return [
            (p, fold(name).replace(".", "/")) for p, name in named if "/" in name or "." in name
        ]


def _index(keys_by_place: list[set[str]]) -> dict[str, list[int]]:
    index: dict[str, list[int]] = {}
    for place, keys in enumerate(keys_by_place):
        for key in keys:
            index.setdefault(key, []).append(place)
    return index
