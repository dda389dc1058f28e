"""The motors' travel as bounds on displacements: `rows @ displacements >= floors`."""

from itertools import permutations

import numpy as np

from ...arrays import Array
from ...robot.description import Robot
from ..arcs.geometry import Geometry


class Travel:
    def __init__(self, robot: Robot, arcs: Geometry | None = None) -> None:
        """A common pull moves the arcs' sliding groups freely, so only differences count."""
        self.ends = least, most = robot.travel
        unit, groups = np.eye(len(least)), [each.tolist() for each in arcs.sliding] if arcs else []
        alone = [k for k in range(len(least)) if not any(k in group for group in groups)]
        bounds = [(unit[k], least[k]) for k in alone] + [(-unit[k], -most[k]) for k in alone]
        for group in groups if np.isfinite(self.ends).any() else ():
            bounds += [(unit[i] - unit[j], least[i] - most[j]) for i, j in permutations(group, 2)]
        bounds += arcs.command_bounds(self.ends) if arcs else []
        finite = [(row, floor) for row, floor in bounds if floor > -np.inf]
        self.rows = np.reshape([row for row, _ in finite], (len(finite), len(least)))
        self.floors = np.array([floor for _, floor in finite])
        self.is_bounded = bool(finite)
        self._tops = np.maximum(-self.rows, 0) * (arcs is None)  # which tendon's top each is

    def room(self, displacements: Array, stretch: Array) -> tuple[Array, Array]:
        """A motor at its top is no bound on a slack tendon. So there the room is the negative of
        the `stretch` that its tension gives, if that is more. The second result marks those."""
        room, slackening = self.rows @ displacements - self.floors, -self._tops @ stretch
        by_slack = self._tops.any(axis=1) & (slackening > room)
        return np.where(by_slack, slackening, room), self._tops * by_slack[:, None]
