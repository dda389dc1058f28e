"""A load for each row of a recording."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..robot.description import Robot
from ..rotations import to_matrix
from .arguments import Loads
from .equilibrium.terms.loads import (
    FOLLOWER_FORCE,
    FOLLOWER_MOMENT,
    FORCE,
    GRAVITY,
    MOMENT,
    POINT_LOADS,
    Load,
)

_TIP_WRENCH, _POINT_WRENCH = slice(FORCE.start, MOMENT.stop), slice(POINT_LOADS, POINT_LOADS + 6)
_PLACE = _POINT_WRENCH.stop
_DEAD = [0, 1, 2, 5, 6]  # of the vectors: all but the followers
_TURNING = 0.005  # a gravity that turns by less is held still [rad]


@dataclass(frozen=True, eq=False)
class RowLoads:
    """All that acts in each row, gravity included. A row of `table` is the vector of a `Load` with
    one point load, and then that load's arc length. A follower that has an arc length acts at the
    backbone's end, whatever the `tip_offset`, and must be taken `about_tip` to be solved."""

    table: Array

    @classmethod
    def of_vectors(cls, vectors: Array) -> "RowLoads":
        """From those of loads that have no point load."""
        return cls(np.hstack([vectors, np.zeros((len(vectors), _PLACE + 1 - POINT_LOADS))]))

    @classmethod
    def of_wrenches(cls, wrenches: Array, places: Array | None, steady: Load) -> "RowLoads":
        """(m, 6) dead forces and moments, at the tip or at these arc lengths, beside a load that
        acts in every row."""
        table = cls.of_vectors(np.tile(steady.vector, (len(wrenches), 1))).table
        table[:, _TIP_WRENCH if places is None else _POINT_WRENCH] += wrenches
        table[:, _PLACE] = 0.0 if places is None else places
        return cls(table)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: Array | slice) -> "RowLoads":
        return RowLoads(self.table[rows])

    @property
    def vectors(self) -> Array:
        """(m, 7, 3): gravity, then a force and a moment each for the tip, its axes and the body."""
        return self.table[:, :_PLACE].reshape(len(self), -1, 3)

    @property
    def places(self) -> Array:
        return self.table[:, _PLACE]

    @cached_property
    def has_wrench(self) -> bool:
        return bool(self.vectors[:, 1:].any())

    @cached_property
    def pushes_tip(self) -> bool:
        return bool(self.table[:, FORCE].any() or self.table[:, FOLLOWER_FORCE].any())

    def are_only(self, weight: Load) -> bool:
        """Whether nothing acts but this weight, or one that is turned too little to matter."""
        gravity = weight.vector[GRAVITY]
        moves = np.linalg.norm(self.table[:, GRAVITY] - gravity, axis=1)
        return bool(moves.max() <= _TURNING * np.linalg.norm(gravity)) and not self.has_wrench

    @property
    def are_only_still_weight(self) -> bool:
        return self.are_only(Load.weight(self.table[0, GRAVITY]))

    @cached_property
    def relative(self) -> Array:
        """`table`, with each vector and the place as a share of its greatest size."""
        sizes = np.linalg.norm(self.vectors, axis=2).max(axis=0)
        sizes = np.append(np.repeat(sizes, 3), self.places.max())
        return np.asarray(self.table / np.where(sizes > 0, sizes, 1.0))

    @cached_property
    def dead_vectors(self) -> Array:
        """(k, 3): those that act and are fixed in the base frame, as in `relative`."""
        vectors = RowLoads(self.relative).vectors[:, _DEAD].reshape(-1, 3)
        return np.asarray(vectors[vectors.any(axis=1)])

    def turned(self, quaternion: Array) -> "RowLoads":
        """With all that is fixed in the base frame turned so."""
        vectors = self.vectors.copy()
        vectors[:, _DEAD] = vectors[:, _DEAD] @ to_matrix(quaternion).T
        return RowLoads(np.column_stack([vectors.reshape(len(self), -1), self.places]))

    def about_end(self, robot: Robot, rows: Array) -> "RowLoads":
        """With the followers of these rows fixed to the backbone's end, and not to the tip."""
        table = self.table.copy()
        table[rows, FOLLOWER_MOMENT] += np.cross(robot.tip_offset, table[rows, FOLLOWER_FORCE])
        table[rows, _PLACE] = robot.length
        return RowLoads(table)

    def about_tip(self, robot: Robot) -> "RowLoads":
        table, rows = self.table.copy(), self.places > 0
        table[rows, FOLLOWER_MOMENT] -= np.cross(robot.tip_offset, table[rows, FOLLOWER_FORCE])
        return RowLoads(table)

    def scaled(self, factor: float) -> "RowLoads":
        return RowLoads(np.column_stack([factor * self.table[:, :_PLACE], self.places]))

    def load(self, row: int) -> Load:
        """The mount takes whatever acts at the base."""
        entries = self.table[row]
        if entries[_PLACE] > 0 and entries[_POINT_WRENCH].any():
            return Load(entries[:_PLACE].copy(), (float(entries[_PLACE]),))
        return Load(entries[:POINT_LOADS].copy())

    def keywords(self, row: int) -> Loads:
        """For a row with no follower, as a table's are."""
        gravity, force, moment, _, _, *on_body = self.vectors[row]
        point = (float(self.places[row]), on_body[0], on_body[1])
        return Loads(gravity=gravity, tip_force=force, tip_moment=moment, point_loads=[point])


def load_spans(loads: RowLoads | None, steady: Load, rows: slice) -> Iterator[tuple[slice, Load]]:
    """These rows, cut wherever the load changes. With no `loads`, `steady` acts in all of them."""
    if loads is None:
        yield rows, steady
        return
    changes = np.diff(loads.table[rows], axis=0, prepend=np.nan).any(axis=1)
    for first, past in pairwise([*(rows.start + np.flatnonzero(changes)).tolist(), rows.stop]):
        yield slice(first, past), loads.load(first)
