"""A ROS graph written against what 0.2.0 added to the nodes. The figures are in test/release."""

import numpy as np
import pytest
import rig
from geometry_msgs.msg import Vector3Stamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from release.figures import (
    FORCE,
    FRICTION_PATHS,
    LOADED_JACOBIAN,
    LOADED_TENSIONS,
    MOMENT,
)
from release.figures import V0_2_0 as RELEASE
from released_graph import (
    INVERSE,
    LAUNCH,
    NODE,
    assert_has_topics,
    launch_defaults,
    parameters,
    start,
)
from rig import LATCHED, NAMES, joints, numbers, target, transform, wrench
from std_msgs.msg import Float32, Int32MultiArray
from std_srvs.srv import Trigger
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import Marker
from visualization_msgs.srv import GetInteractiveMarkers

from tdcr_kinetostatics import TdcrError, ros

DATA = RELEASE.data
OK = rig.DiagnosticStatus.OK


def drawn(inbox):
    return [each.ns for each in inbox[-1].markers if each.action == Marker.ADD] if inbox else []


def test_a_drivers_own_message_moves_a_robot_on_an_arm(bench):
    states, links = (
        bench.listen(rig.JointState, name) for name in ("tendon_states", "joint_states")
    )
    jacobians = bench.listen(rig.Float64MultiArray, "tip_jacobian_per_metre")
    static = bench.listen(rig.TFMessage, "/tf_static", LATCHED)
    markers = bench.listen(rig.MarkerArray, "markers", LATCHED)
    bench.send_static(transform(0, "world", "snake/base_link", [0, 0, 1], [0.4, 0, 0]))
    bench.send_static(transform(0, "snake/tip", "sensor", [0, 0, -0.05], [0, 0, 1.0]))
    start(bench, DATA / "general.yaml")

    pose = bench.ask(Int32MultiArray(data=[400, 100, -100, 200]), "motors")
    bench.wait(lambda: states and links and jacobians)
    assert pose.header.frame_id == "snake/base_link"
    RELEASE.assert_loaded_poses("node: tip", numbers(pose.pose), 0.3)
    RELEASE.assert_close("node: tensions", states[0].effort, LOADED_TENSIONS)
    jacobian = np.reshape(jacobians[0].data, [each.size for each in jacobians[0].layout.dim])
    RELEASE.assert_close_for_its_size("node: jacobian per metre", jacobian, LOADED_JACOBIAN)
    assert links[0].header.stamp == pose.header.stamp
    RELEASE.assert_includes("node: joints", {name: i for i, name in enumerate(links[0].name)})
    RELEASE.assert_close("node: joint positions", links[0].position, 1e-5)
    for second, frame in enumerate(["sensor", "world"], start=1):
        pose = bench.ask(wrench(second, FORCE, MOMENT, frame), "tip_wrench").pose
        RELEASE.assert_loaded_poses(f"node: wrench in the {frame} frame", numbers(pose), 0.3)

    def mounts():
        found = (each for message in static for each in message.transforms)
        return [each for each in found if each.child_frame_id == "snake/flange"]

    bench.wait(lambda: mounts() and "moment" in drawn(markers))
    assert mounts()[0].header.frame_id == "snake/base_link"
    RELEASE.assert_close("node: mount", numbers(mounts()[0].transform))
    RELEASE.assert_includes("node: markers", drawn(markers))
    bench.wait_status(friction="off", invalid_tendons="")
    assert_has_topics(bench, RELEASE, "node: topics")
    RELEASE.assert_includes("node: parameters", parameters(bench))


def test_sensors_of_any_type_and_each_new_counter(bench):
    reports = bench.listen(rig.DiagnosticArray, "/diagnostics")
    start(bench, DATA / "wound.yaml")

    def cell(second, value):
        message = Vector3Stamped(header=rig.header(second))
        message.vector.y = value
        return message

    def counted(counter, *sends):
        """Sends until it counts, as some causes are a matter of timing."""
        seconds = iter(range(10, 10**6, 2))

        def is_counted():
            second = next(seconds)
            for topic, make in sends:
                bench.send(make(second), topic)
                bench.spin(0.03)
            return counter in bench.status()

        bench.wait(is_counted)

    bench.send(cell(1, 4.0), "cells/a")
    bench.wait_status(missing_tendons="b")
    pose = bench.ask(cell(1, 1.5), "cells/b").pose
    RELEASE.assert_loaded_poses("wound node: tip", numbers(pose), 0.3)
    bench.send(cell(2, np.nan), "cells/a")
    bench.wait_status(invalid_tendons="a")
    counted(
        "refused_late", ("cells/a", lambda s: cell(s + 1, 1.0)), ("cells/a", lambda s: cell(s, 1.0))
    )
    counted(
        "late_wrench",
        ("tendon_tensions", lambda s: joints(s, ["a", "b"], [1, 1])),
        ("tip_wrench", lambda s: wrench(s, [0, 0, 0])),
    )
    bench.node.create_publisher(rig.WrenchStamped, "tip_wrench", 1)
    counted("two_publishers", ("tip_wrench", lambda s: wrench(0, [0, 0, 0])))
    bench.node.create_publisher(Float32, "tendon_tensions_array", 1)
    bench.wait(lambda: "wrong_type" in bench.status())
    name = f"{NODE}: {bench.namespace[1:]} pose"
    bench.wait(lambda: any(each.name == name for report in reports for each in report.status))


def test_friction_remembers_until_it_is_reset(bench):
    start(bench, DATA / "friction.yaml")
    rows = FRICTION_PATHS["friction"]
    tips = [numbers(bench.ask(joints(0, [*"abc"], row)).pose) for row in rows]
    RELEASE.assert_poses_with_friction("friction: path", tips[::20], 0.3)
    bench.wait_status(friction="on", level=OK)
    assert bench.call(Trigger, "reset").success
    pose = bench.ask(joints(0, [*"abc"], rows[-1])).pose
    RELEASE.assert_poses_with_friction("friction node: after a reset", numbers(pose), 0.3)
    RELEASE.assert_includes("friction node: parameters", parameters(bench))


def test_the_handle_drags_a_simulated_robot_of_arcs(bench):
    commands, nearest, states = (
        bench.listen(rig.JointState, topic)
        for topic in ("tendon_commands", "nearest_commands", "tendon_states")
    )
    markers = bench.listen(rig.MarkerArray, "target_markers", LATCHED)
    for name in ("tdcr_handle", "tdcr_simulator", NODE, INVERSE):
        start(bench, "three_servo", "input_timeout:=0.0", name=name)
    bench.wait(lambda: bench.poses)
    (handle,) = bench.call(GetInteractiveMarkers, "get_interactive_markers", "tip_handle").markers
    assert (handle.name, handle.header.frame_id) == ("tip_handle", "base_link")
    goal = RELEASE.figures["arcs: tip"][:3]

    def drag():
        for event, place in (
            (Feedback.MOUSE_DOWN, [0, 0, 0.25]),
            (Feedback.POSE_UPDATE, goal),
            (Feedback.MOUSE_UP, goal),
        ):
            pose = target(0, place, "base_link")
            fields = {"header": pose.header, "pose": pose.pose, "marker_name": handle.name}
            bench.send(Feedback(event_type=event, **fields), "tip_handle/feedback")

    def has_followed():
        return np.allclose(numbers(bench.poses[-1].pose)[:3], goal, rtol=0, atol=2e-6)

    bench.repeat(drag, has_followed, 0.2)
    bench.wait(lambda: commands and states and "target" in drawn(markers))
    assert (commands[0].name, list(states[0].effort)) == (NAMES, [])
    assert list(commands[0].position) == pytest.approx([0.015, -0.005, -0.01], abs=1e-6)
    bench.ask(target(9, [0, 0, 0.4]), "tip_target", nearest)
    assert list(nearest[0].position) == pytest.approx([0, 0, 0], abs=1e-4)
    assert 9 not in commands.seconds
    for name in ("tdcr_handle", "tdcr_simulator", INVERSE):
        assert_has_topics(bench, RELEASE, f"{name}: topics", name)


def test_the_nodes_run_in_a_users_own_process(bench):
    RELEASE.assert_includes("public nodes", ros.__all__)

    def make(kind, config="three_servo"):
        overrides = [Parameter("config", value=config)]
        return kind(namespace=bench.namespace, parameter_overrides=overrides)

    with pytest.raises(TdcrError):
        make(ros.StatePublisher, "nowhere.yaml")
    executor, nodes = SingleThreadedExecutor(), []
    try:
        for kind in (ros.StatePublisher, ros.InverseNode, ros.Demo):
            nodes.append(make(kind))
            assert isinstance(nodes[-1], Node)
            executor.add_node(nodes[-1])

        def has_moved():
            executor.spin_once(0.01)
            return bench.poses and bench.poses[0].pose != bench.poses[-1].pose

        bench.wait(has_moved)
    finally:
        executor.shutdown()
        for node in nodes:
            node.destroy_node()


def test_the_launch_file_takes_the_new_arguments(bench):
    RELEASE.assert_includes("launch: defaults", launch_defaults(bench))
    arguments = f"config:=three_servo simulate:=true rviz:=false namespace:={bench.namespace}"
    bench.run(*LAUNCH, *arguments.split())
    bench.wait(lambda: bench.poses)
    assert numbers(bench.poses[0].pose) == pytest.approx([0, 0, 0.25, 0, 0, 0, 1])
