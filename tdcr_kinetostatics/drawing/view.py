"""A camera, a grid and a place for the caption that suit a robot, whatever its size and mount."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import TdcrError
from ..mechanics import Solver, Tracker
from ..robot.description import Robot
from ..robot.loader import Configuration
from ..rotations import Z_AXIS, mount_pose, rotate
from .motion import DemoMotion

FIELD_OF_VIEW = math.pi / 4  # from top to bottom; RViz's cannot be changed
TEXT_HEIGHT = 1 / 22  # of L
TEXT_COLUMNS, TEXT_LINES = 46, 4
DESCRIPTION_TOPIC = "robot_description"
ARM_TOPIC = f"_arm/{DESCRIPTION_TOPIC}"  # the same, without the robot's own links
_PITCH = 0.3
_MARGIN = 0.12  # of L, for disks and axes
_ARM_CELL = 0.1  # of the grid under an arm [m]
_TIME_BUDGET = 2.0  # seconds; a robot that is slow to solve gets fewer samples


@dataclass(frozen=True, eq=False)
class View:
    """An orbit about `focus`, and a grid."""

    focus: Array
    distance: float
    yaw: float
    pitch: float
    grid_centre: Array
    cell: float  # [m]
    cells: int

    @property
    def eye(self) -> Array:
        return self.focus + self.distance * _camera_axes(self.yaw, self.pitch)[2]


def fixed_frame(configuration: Configuration) -> str:
    """The frame that a viewer holds still, so that down on the screen is down."""
    return str(configuration.settings["gravity_frame"] or configuration.frames.base)


def straight_ends(robot: Robot) -> Array:
    """(2, 3): the mount, and where the tip would be if nothing bent."""
    mount = mount_pose(robot)
    reach = robot.length * Z_AXIS + robot.tip_offset
    return np.array([mount[:3], mount[:3] + rotate(mount[3:], reach)])


def caption_place(robot: Robot) -> Array:
    ends = straight_ends(robot)
    return np.array([*ends.mean(axis=0)[:2], ends[:, 2].max() + 0.25 * robot.length])


def fit_view(solver: Solver) -> View:
    """The nearest camera that holds the demo's motion and the caption in a square window.
    It is in the base frame."""
    robot, length = solver.robot, solver.robot.length
    points, (mount, tip) = _swept_points(solver), straight_ends(robot)
    x, y, z = (tip - mount) / length
    yaw = math.atan2(y, x) - 1.1 if math.hypot(x, y) > 0.5 else 0.8  # never along the robot
    axes = _camera_axes(yaw, _PITCH)
    half_text = TEXT_HEIGHT * length * np.array([TEXT_COLUMNS / 4, TEXT_LINES / 2])
    corners = caption_place(robot) + np.array([half_text, -half_text]) @ axes[:2]
    seen = np.vstack([points, corners]) @ axes.T
    middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
    aside = np.abs(seen - middle)[:, :2].max(axis=1)
    aside[: len(points)] += _MARGIN * length
    distance = float((aside / math.tan(FIELD_OF_VIEW / 2) + (seen - middle)[:, 2]).max())

    # A grid through the mount of a robot that does not stand would cut across the picture.
    floor = mount[2] if z > 0.5 else points[:, 2].min() - _MARGIN * length
    cell = _grid_cell(length)
    centre = np.array([*(mount + tip)[:2] / 2, floor])
    return View(middle @ axes, distance, yaw, _PITCH, centre, cell, 2 * round(0.8 * length / cell))


def view_on_arm(robot: Robot) -> View:
    """A camera about the mount that holds the robot and its caption, however an arm turns them.
    The grid lies at the origin of the fixed frame."""
    half_text = TEXT_HEIGHT * robot.length * TEXT_COLUMNS / 4
    mount, tip = straight_ends(robot)
    reach = max(np.linalg.norm(each - mount) for each in (tip, caption_place(robot)))
    distance = float(reach + half_text / 2) / math.sin(FIELD_OF_VIEW / 2)
    cell = max(_grid_cell(robot.length), _ARM_CELL)
    return View(np.zeros(3), distance, 0.8, _PITCH, np.zeros(3), cell, 20)


def _grid_cell(length: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length / 6))
    return max(step * decade for step in (1, 2, 5) if step * decade <= length / 5.99)


def _camera_axes(yaw: float, pitch: float) -> Array:
    """Rows: to the right, up, and back from the focus to the eye."""
    right = np.array([-math.sin(yaw), math.cos(yaw), 0.0])
    back = np.array([*math.cos(pitch) * np.array([math.cos(yaw), math.sin(yaw)]), math.sin(pitch)])
    return np.array([right, np.cross(back, right), back])


def _swept_points(solver: Solver) -> Array:
    motion, tracker, began = DemoMotion(solver), Tracker(solver.robot), time.monotonic()
    points = [straight_ends(solver.robot)]
    samples = [(motion.input_at, 0.0), *((motion.extreme_input, step / 12) for step in range(12))]
    for input_at, turns in [*samples, *((motion.input_at, step / 8) for step in range(1, 48))]:
        with suppress(TdcrError):  # what the node would refuse is not drawn
            shape = tracker.update(input_at(turns), 12)
            points += [shape.positions, shape.tip[None, :3]]
        if time.monotonic() - began > _TIME_BUDGET:
            break
    return np.vstack(points)
