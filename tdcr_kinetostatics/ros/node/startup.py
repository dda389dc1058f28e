"""Starting, spinning and stopping rclpy, for the executables."""

from collections.abc import Callable
from contextlib import closing

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ...errors import TdcrError
from .arguments import Arguments
from .robot_node import RobotNode
from .spinner import UnsupportedError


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


def spin(node: RobotNode, stopping: Callable[[], bool]) -> None:
    try:
        spinner = node.create_spinner()
    except UnsupportedError as error:
        node.get_logger().warning(
            f"This rclpy lacks a call that our fast loop needs ({error}), so its own executor "
            "runs the node, with the same results and a longer round trip."
        )
        executor = SingleThreadedExecutor(context=node.context)
        executor.add_node(node)
        while not stopping():
            executor.spin_once()
        executor.shutdown()
        return
    with closing(spinner):
        while not stopping():
            spinner.spin_once()


def shut_down(node: Node | None) -> None:
    if node is not None:
        node.destroy_node()
    rclpy.try_shutdown()
