"""The shipped RViz file, fitted to a robot."""

import re

import yaml

from ..arrays import Array
from ..mechanics import Solver
from ..robot.loader import Configuration
from ..robot.parameter_file import shipped_folder
from .view import fit_view

_THINNEST = 0.001  # of RViz's wide lines, and its nearest clipping plane [m]


def _vector(values: Array) -> dict[str, float]:
    return dict(zip("XYZ", values.tolist(), strict=True))


def fitted_layout(configuration: Configuration) -> str:
    robot, frames = configuration.robot, configuration.frames
    length, view = robot.length, fit_view(Solver(robot))
    layout = yaml.safe_load((shipped_folder() / "robot.rviz").read_text(encoding="utf-8"))
    manager = layout["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frames.base
    manager["Views"]["Current"] |= {
        "Distance": view.distance,
        "Focal Point": _vector(view.focus),
        "Focal Shape Size": length / 40,
        "Near Clip Distance": max(length / 80, _THINNEST),
        "Yaw": view.yaw,
        "Pitch": view.pitch,
    }
    displays = {display["Name"]: display for display in manager["Displays"]}
    displays["Grid"] |= {
        "Cell Size": view.cell,
        "Plane Cell Count": view.cells,
        "Offset": _vector(view.grid_centre),
    }
    displays["Backbone"] |= {
        "Line Style": "Billboards" if length / 250 >= _THINNEST else "Lines",
        "Line Width": max(length / 400, _THINNEST),
    }
    others = (frames.base, frames.mount, *frames.segment_ends)
    displays["Tip frame"] |= {
        "Marker Scale": 0.45 * length,
        "Filter (whitelist)": f"^{re.escape(frames.tip)}$",
        # Humble has no such filter.
        "Frames": {name: {"Value": False} for name in others},
    }
    # Names in one place would be printed over each other.
    offsets = {frames.mount: robot.mount_xyz, frames.segment_ends[-1]: robot.tip_offset}
    displays["All frames"] |= {
        "Marker Scale": 0.45 * length,
        "Frames": {name: {"Value": any(offset)} for name, offset in offsets.items()},
    }
    return yaml.safe_dump(layout, sort_keys=False)
