"""The shipped RViz file, fitted to a robot."""

import re

import yaml

from ..arrays import Array
from ..mechanics import Solver
from ..robot.loader import Configuration
from ..robot.parameter_file import shipped_folder
from .view import ARM_TOPIC, DESCRIPTION_TOPIC, fit_view, fixed_frame, view_on_arm

_THINNEST = 0.001  # of RViz's wide lines, and its nearest clipping plane [m]


def _vector(values: Array) -> dict[str, float]:
    return dict(zip("XYZ", values.tolist(), strict=True))


def fitted_layout(configuration: Configuration, *, in_namespace: bool = False) -> str:
    """`in_namespace` if RViz runs in one."""
    robot, frames = configuration.robot, configuration.frames
    length, fixed = robot.length, fixed_frame(configuration)
    on_arm = fixed != frames.base
    view = view_on_arm(robot) if on_arm else fit_view(Solver(robot))
    layout = yaml.safe_load((shipped_folder() / "robot.rviz").read_text(encoding="utf-8"))
    manager = layout["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = fixed
    manager["Views"]["Current"] |= {
        "Distance": view.distance,
        "Focal Point": _vector(view.focus),
        "Focal Shape Size": length / 40,
        "Near Clip Distance": max(length / 80, _THINNEST),
        "Yaw": view.yaw,
        "Pitch": view.pitch,
        "Target Frame": frames.mount if on_arm else "<Fixed Frame>",
    }
    displays = {display["Name"]: display for display in manager["Displays"]}
    displays["Grid"] |= {
        "Cell Size": view.cell,
        "Plane Cell Count": view.cells,
        "Offset": _vector(view.grid_centre),
    }
    arm = displays["Arm"]
    if frames.chain:
        arm["Description Topic"]["Value"] = ARM_TOPIC
    elif in_namespace:  # the arm may be in it or not
        topic = {**arm["Description Topic"], "Value": f"/{DESCRIPTION_TOPIC}"}
        outer = {**arm, "Name": "Arm (global)", "Description Topic": topic}
        manager["Displays"].insert(manager["Displays"].index(arm) + 1, outer)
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
