"""Starting and stopping rclpy, and reading parameters from the command line.

The nodes read parameter files themselves, with the library's reader. ROS's own parser would take
060 for 48, a tendon named n for false, and the second of two equal keys, all without a word.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...errors import TdcrError
from ...robot.parameter_file import (
    NODE_NAME,
    Flat,
    find_robot_file,
    flatten,
    overlay,
    read_parameters,
    sections,
    share_of,
    wrong_top_key,
)
from ...robot.parameters import KEYS
from ...robot.settings import parse_value
from ...robot.yaml_tree import parse_tree, read_tree
from .spinner import Spinner

_LARGEST_LAG = 0.2  # seconds; the queue bounds the count of messages, but a solve can be slow


@dataclass
class Arguments:
    """The parameters on a command line, in order, each under the node pattern that it is for."""

    blocks: list[tuple[str, Flat]] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    ros_objections: list[str] = field(default_factory=list)

    def add_file(self, path: str) -> None:
        tree = read_tree(Path(path))
        self.blocks += sections(tree, path)
        self.files.append(path)
        self.ros_objections += [f"In {path}, {remedy}." for remedy in tree.ros_objections[:5]]

    def add_assignment(self, assignment: str) -> None:
        target, _, text = assignment.partition(":=")
        node, _, name = target.rpartition(":")
        tree = parse_tree(text, f"-p {name}")
        self.blocks.append((f"/**/{node}".rstrip("/"), flatten({name: tree.root})))
        self.ros_objections += [f"In -p {name}, {remedy}." for remedy in tree.ros_objections[:5]]

    def for_node(self, namespace: str, name: str) -> Flat:
        """A companion node also takes what is meant for the state publisher beside it."""
        nodes = [f"{namespace.rstrip('/')}/{each}" for each in (name, NODE_NAME)]
        flat = share_of(self.blocks, nodes)
        if "config" in flat:
            path = find_robot_file(parse_value("config", KEYS["config"], flat["config"]))
            return overlay(read_parameters(path, nodes), flat)
        if "tendon_names" not in flat:
            others = [pattern for pattern, block in self.blocks if "tendon_names" in block]
            if others:
                raise wrong_top_key(" and ".join(self.files) or "The command", others, nodes[0])
            if not self.files:
                raise TdcrError(
                    f"{nodes[0]} has no robot, and there is no default geometry. Start it with "
                    "--ros-args, then '--params-file ROBOT.yaml' or '-p config:=three_segment'."
                )
        return flat


def initialise(argv: list[str]) -> Arguments:
    arguments, for_ros = Arguments(), False
    for flag, value in zip(argv, [*argv[1:], None], strict=True):
        for_ros = flag == "--ros-args" or (for_ros and flag != "--")
        if for_ros and value is not None and flag == "--params-file":
            arguments.add_file(value)
        elif for_ros and value is not None and flag in ("-p", "--param"):
            arguments.add_assignment(value)
    try:
        rclpy.init(args=argv, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        cause = " ".join(arguments.ros_objections) or " ".join(str(error).split())
        other_way = " Or use robot.launch.py or '-p config:=FILE', which read it as it is."
        raise TdcrError(
            f"ROS refuses these arguments. {cause}{other_way if arguments.files else ''}"
        ) from None
    return arguments


def spin(node: Node, stopping: Callable[[], bool]) -> None:
    spinner = Spinner(node, _LARGEST_LAG)
    try:
        while not stopping():
            spinner.spin_once()
    finally:
        spinner.close()


def shut_down(node: Node | None) -> None:
    if node is not None:
        node.destroy_node()
    rclpy.try_shutdown()
