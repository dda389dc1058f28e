"""Starts tdcr_state_publisher and, as asked, RViz2 and the nodes that go with it."""

import atexit
import os
import shutil
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from tdcr_kinetostatics.drawing.rviz_layout import fitted_layout
from tdcr_kinetostatics.drawing.view import fixed_frame
from tdcr_kinetostatics.errors import TdcrError
from tdcr_kinetostatics.extras import install_command
from tdcr_kinetostatics.robot.loader import Configuration, configure
from tdcr_kinetostatics.robot.parameter_file import (
    NODE_NAME,
    PACKAGE,
    find_robot_file,
    read_parameters,
)

ARGUMENTS = {
    "config": ("three_segment", "A robot file, or the name of a shipped robot."),
    "rviz": ("auto", "true, false, or auto: where RViz2 is installed and there is a display."),
    "rviz_config": ("", "Your own RViz file. Unset, ours is fitted to the robot."),
    "demo": ("false", "Move the robot with simulated readings."),
    "panel": ("false", "Serve the browser view and its sliders."),
    "inverse": ("false", "Turn tip_target into tendon_commands, with a handle to drag in RViz."),
    "simulate": ("false", "No hardware: tendon_commands come back as readings."),
    "namespace": ("", "The namespace of every node and topic."),
    "frame_prefix": ("", "Put before every frame name. Unset, the robot file decides."),
    "use_sim_time": ("", "Take the time from /clock. Unset, the robot file decides."),
}


def is_on(name: str, value: str) -> bool:
    if value.lower() not in ("true", "1", "false", "0"):
        raise TdcrError(f"The launch argument {name} is '{value}', but must be true or false.")
    return value.lower() in ("true", "1")


def can_show_rviz() -> bool:
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        return False
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def rviz_arguments(own_file: str, configuration: Configuration, *, in_namespace: bool) -> list[str]:
    if own_file:  # it keeps its own fixed frame
        file = Path(own_file).expanduser().absolute()
        if not file.is_file():
            raise TdcrError(f"The launch argument rviz_config is '{own_file}', but is no file.")
        return ["-d", str(file)]
    folder = tempfile.mkdtemp(prefix="tdcr_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    file = Path(folder, "robot.rviz")
    file.write_text(fitted_layout(configuration, in_namespace=in_namespace), encoding="utf-8")
    return ["-d", str(file), "-f", fixed_frame(configuration)]


def stop_on_failure(event: Any, context: LaunchContext) -> None:
    """Without the state publisher the rest is useless, and the launch must not report success."""
    if event.returncode and not context.is_shutdown:
        raise TdcrError(f"{NODE_NAME} stopped with the exit code {event.returncode}.")


def start_nodes(context: LaunchContext) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    namespace = given["namespace"]
    overrides: dict[str, Any] = {"config": str(find_robot_file(given["config"]).absolute())}
    if given["frame_prefix"]:
        overrides["frame_prefix"] = given["frame_prefix"]
    if given["use_sim_time"]:
        overrides["use_sim_time"] = is_on("use_sim_time", given["use_sim_time"])
    demo, panel, inverse, simulate = (
        is_on(name, given[name]) for name in ("demo", "panel", "inverse", "simulate")
    )
    notes = []
    if demo and simulate:
        demo = False
        notes.append(LogInfo(msg="The simulation moves the robot, so the demo is left out."))
    if panel and not find_spec("viser"):
        panel = False
        advice = f"The panel needs viser, so it is left out. To get it: {install_command('viser')}"
        notes.append(LogInfo(msg=advice))
    if demo and panel:
        overrides["panel.play"] = True  # two sources of tensions would fight

    # Loading here stops a bad file before anything starts, and tells RViz its fixed frame.
    outer = "" if namespace.startswith("/") else context.launch_configurations.get("ros_namespace")
    full_name = "/" + "/".join(part.strip("/") for part in (outer, namespace, NODE_NAME) if part)
    in_namespace = full_name.lstrip("/") != NODE_NAME
    flat = read_parameters(find_robot_file(given["config"]), [full_name])
    configuration = configure({**flat, **overrides})

    # As plain values, so that frame_prefix:=1 is not read as YAML and turned into a number.
    parameters = {
        name: ParameterValue(value, value_type=type(value)) for name, value in overrides.items()
    }
    common = {"namespace": namespace or None, "output": "screen"}
    wanted = {
        "tdcr_demo": demo and not panel,
        "tdcr_panel": panel,
        "tdcr_inverse": inverse,
        "tdcr_handle": inverse,
        "tdcr_simulator": simulate,
    }
    actions = [
        Node(
            package=PACKAGE,
            executable=executable,
            parameters=[parameters],
            on_exit=stop_on_failure if executable == NODE_NAME else None,
            **common,
        )
        for executable in (NODE_NAME, *filter(wanted.get, wanted))
    ]
    automatic = given["rviz"] == "auto"
    if can_show_rviz() if automatic else is_on("rviz", given["rviz"]):
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=rviz_arguments(
                    given["rviz_config"], configuration, in_namespace=in_namespace
                ),
                parameters=[{"use_sim_time": configuration.settings.uses_sim_time}],
                **common,
            )
        )
    elif automatic:
        actions.append(LogInfo(msg="No RViz2, or no display. panel:=true gives a browser view."))
    return [*notes, *actions]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start_nodes)])
