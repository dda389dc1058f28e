"""A robot's loads, as arrows."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..robot.description import Robot
from ..rotations import rotate
from .view import straight_ends

_SHORTEST, _LONGEST = 0.14, 0.4  # of L


def bending_moment(robot: Robot) -> float:
    """The moment on the tip that turns it by about a radian [N m]."""
    turn = 0.0
    for segment in robot.segments:
        section = robot.section(segment, np.linspace(segment.start, segment.end, 9))
        turn += segment.length * float(np.mean(1 / section.bending_stiffness))
    return 1 / turn


class Arrows:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        moment = bending_moment(robot) if robot.has_tensions else math.inf
        self._scales = {"force": moment / robot.length, "moment": moment}
        self._beside = (0.75, 0.25) @ straight_ends(robot) + robot.length * np.array([-0.2, 0.2, 0])

    def of(self, tip: Array, loads: Mapping[str, Any]) -> dict[str, Array]:
        """The (2, 3) start and end of each that acts, for the load keywords of `Solver`.

        A light load still shows, and a heavy one stays in view.
        """
        robot, arrows = self._robot, {}
        for name, scale in self._scales.items():
            vector = loads.get(f"tip_{name}")
            if vector is not None and (size := math.hypot(*vector)):
                direction = np.divide(vector, size)
                if loads.get("wrench_frame") == "tip":
                    direction = rotate(tip[3:], direction)
                share = _SHORTEST + (_LONGEST - _SHORTEST) * size / (size + scale)
                arrows[name] = np.array([tip[:3], tip[:3] + share * robot.length * direction])
        gravity = loads.get("gravity", robot.gravity)
        if robot.has_mass and (size := math.hypot(*gravity)):
            half = np.multiply(gravity, _SHORTEST * robot.length / size / 2)
            arrows["gravity"] = np.array([self._beside - half, self._beside + half])
        return arrows
