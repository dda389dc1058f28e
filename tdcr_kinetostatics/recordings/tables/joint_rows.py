"""Rows of one joint each, merged into rows with a column for each joint."""

from ...errors import TdcrError, listing
from ..timing.runs import MAX_JITTER
from .cells import numbers_in
from .columns import fold
from .header.header import Header
from .rows import Cells
from .times import TimeColumn


class JointRows:
    """Rows merge until the time changes or a joint comes again. Other joints are passed over."""

    def __init__(
        self, source: str, header: Header, joints: list[str], clock: TimeColumn | None
    ) -> None:
        assert header.joint_and_value
        self._source, self._width = source, len(header.names)
        self._joint, self._value = header.joint_and_value
        self._time = clock.places if clock else []
        self.places = [self._width + index for index in range(len(joints))]  # of the new columns
        self._place_of = dict(zip(map(fold, joints), self.places, strict=True))
        self._unseen = dict(zip(self.places, joints, strict=True))
        self._line, self._group = 0, dict[int, tuple[str, ...]]()

    def merged(self, cells: Cells) -> Cells:
        """The last group waits, since it may go on in the next cells."""
        done = []
        for line, row in zip(cells.lines, zip(*cells.columns.values(), strict=True), strict=True):
            if (place := self._place_of.get(fold(row[self._joint]))) is None:
                continue
            last = next(iter(self._group.values()), row)
            if place in self._group or any(row[at] != last[at] for at in self._time):
                self._check_order(line, last, row)
                done.append(self._take_group())
            self._line = self._line if self._group else line
            self._group[place] = row
            self._unseen.pop(place, None)
        return self._as_cells(done)

    def rest(self) -> Cells:
        if self._unseen:
            raise TdcrError(f"{self._source} has no row of {listing([*self._unseen.values()])}.")
        return self._as_cells([self._take_group()])

    def _check_order(self, line: int, last: tuple[str, ...], row: tuple[str, ...]) -> None:
        """Sorted by joint, its last rows would pair readings of different times."""
        for at in self._time[:1] if self._unseen else ():
            before, now = numbers_in([each[at].replace(",", ".") for each in (last, row)])
            is_new = self._place_of[fold(row[self._joint])] in self._unseen
            if is_new and now < before - MAX_JITTER:
                raise TdcrError(
                    f"{self._source}, row {line} goes back in time for another joint. Sort the "
                    "rows by time."
                )

    def _take_group(self) -> tuple[int, list[str]]:
        """Another column keeps its cell where the rows agree, and is else one joint's own."""
        group, self._group = self._group, {}
        filled = (set(cells) - {""} for cells in zip(*group.values(), strict=True))
        shared = [cells.pop() if len(cells) == 1 else "" for cells in filled]
        return self._line, shared + [
            group[p][self._value] if p in group else "" for p in self.places
        ]

    def _as_cells(self, rows: list[tuple[int, list[str]]]) -> Cells:
        columns = zip(*(row for _, row in rows), strict=True)
        return Cells([line for line, _ in rows], dict(enumerate(map(list, columns))))
