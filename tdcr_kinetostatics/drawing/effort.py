"""How hard each tendon pulls along its way, as colours."""

import numpy as np

from ..arrays import Array
from ..mechanics import Shape, Solver, statics_of
from .body import Drawing
from .colours import of_effort


class TendonColours:
    """A share of the working tension. Arcs have none, so there it is a share of the stroke; and
    where they know slack, the lower half of the scale is kept for that."""

    def __init__(self, solver: Solver, drawing: Drawing) -> None:
        self._places = drawing.tendon_places
        self._working = statics_of(solver).ranges.working if solver.robot.has_tensions else None
        self._shows_slack = solver.robot.common_pull == "slack"
        self._stroke = np.pi * drawing.widest
        if solver.robot.common_pull == "length":
            self._stroke += solver.robot.length / 4
        offsets = np.round(drawing.tendon_offsets / drawing.widest, 6) + 0.0
        holes = np.column_stack([self._places[0], offsets.real, offsets.imag])
        self._holes = np.unique(holes, axis=0, return_inverse=True)[1].ravel()
        self._by_hole = np.argsort(self._holes)
        self._firsts = np.flatnonzero(np.diff(self._holes[self._by_hole], prepend=-1))

    def colours(self, shape: Shape) -> tuple[Array, Array]:
        """For each of the drawing's `tendon_points`: its own colour, and the one to draw. Tendons
        that share a hole hide one another, so there all take the colour of the tautest."""
        if self._working is None:
            shares = shape.tendon_displacements / self._stroke
            if self._shows_slack:
                shares = np.where(shape.loose_tendons(), 0, (1 + np.maximum(shares, 0)) / 2)
            effort = shares[self._places[1]]
        else:
            effort = (shape.tensions_along() / self._working)[self._places]
        tautest = np.maximum.reduceat(effort[self._by_hole], self._firsts)
        return of_effort(effort), of_effort(tautest[self._holes])
