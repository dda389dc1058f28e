"""The state publisher among real drivers, other publishers, and a user's own process."""

import os
import sys

import numpy as np
import pytest
import rig
from geometry_msgs.msg import Vector3Stamped
from rig import NAMES, joints, numbers, wrench
from std_msgs.msg import Float32, Float32MultiArray, Int32MultiArray, UInt8MultiArray
from support import solver_for
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from tdcr_kinetostatics.extras import install_command

GOOD, NODE = [0.25, 0.125, 0.0], "tdcr_state_publisher"
SOLVER = solver_for("single_segment")
OK, WARN, ERROR = rig.DiagnosticStatus.OK, rig.DiagnosticStatus.WARN, rig.DiagnosticStatus.ERROR
COUNTS = {f"tendons.{name}.gain": 0.001 for name in NAMES}


def assert_solves(message, tensions, **load):
    assert numbers(message.pose) == pytest.approx(SOLVER.tip(tensions, **load), abs=1e-6)


def nested(second, value):
    message = Vector3Stamped(header=rig.header(second))
    message.vector.y = value
    return message


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            {"topic": "motors", "type": "std_msgs/msg/Int32MultiArray"},
            Int32MultiArray(data=[250, 125, 0]),
        ),
        (
            {"type": "std_msgs/Float32MultiArray", "field": "data"},
            Float32MultiArray(data=[250.0, 125.0, 0.0]),
        ),
        (
            {
                "topic": "motors",
                "type": "trajectory_msgs/msg/JointTrajectory",
                "field": "points.0.effort",
            },
            JointTrajectory(
                joint_names=NAMES[::-1], points=[JointTrajectoryPoint(effort=[0.0, 125.0, 250.0])]
            ),
        ),
    ],
    ids=["integers", "on our own name", "nested"],
)
def test_a_drivers_own_array_is_heard(bench, source, message):
    bench.start(changes={**COUNTS, "source": source})
    assert_solves(bench.ask(message, source.get("topic", "tendon_tensions")), GOOD)


@pytest.mark.parametrize(
    ("source", "make"),
    [
        ({"type": "std_msgs/msg/Float32"}, lambda _, value: Float32(data=value)),
        ({"type": "geometry_msgs/msg/Vector3Stamped", "field": "vector.y"}, nested),
    ],
    ids=["scalar", "nested"],
)
def test_a_sensor_that_goes_wild_is_invalid_until_its_next_good_reading(bench, source, make):
    topics = {f"tendons.{name}.topic": f"cells/{name}" for name in NAMES}
    bench.start(changes={**topics, "source": source, "input_timeout": 0})
    bench.send(make(1, GOOD[0]), "cells/t1")
    bench.send(make(1, GOOD[1]), "cells/t2")
    bench.wait_status(missing_tendons="t3")
    assert_solves(bench.ask(make(2, GOOD[2]), "cells/t3"), GOOD)
    for count, wild in enumerate((50.0, np.nan), start=1):
        bench.send(make(3, wild), "cells/t1")
        bench.wait_status(invalid_tendons="t1", level=ERROR)
        bench.send(make(4, count / 8), "cells/t2")
        bench.wait_status(saying="Invalid tendons")
        assert len(bench.poses) == count
        assert_solves(bench.ask(make(5, 0.5), "cells/t1"), [0.5, count / 8, 0])
        bench.wait_status(invalid_tendons="")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("type:=lab_msgs/msg/Motors", ["no package 'lab_msgs'", "sensor_msgs, "]),
        ("type:=std_msgs/msg/Int32Array", ["Did you mean 'Int32MultiArray'?", "Float32, "]),
        ("field:=torque", ["'torque'", "[position, velocity, effort]"]),
        ("type:=geometry_msgs/msg/Wrench", ["'source.field' must say", "force.x, "]),
        ("type:=std_msgs/msg/Float32", ["is one number", "tendons.<name>.topic"]),
    ],
)
def test_a_wrong_source_stops_start_up_with_the_choices(bench, settings, words):
    flags = ("config:=single_segment", "source.topic:=motors", f"source.{settings}")
    process = bench.run_node(NODE, *(word for flag in flags for word in ("-p", flag)))
    assert process.finish() == 1
    assert [word for word in words if word not in process.log] == []


def test_another_type_and_a_second_publisher_draw_warnings(bench):
    node = bench.start(changes={"input_timeout": 0})
    stranger = bench.node.create_publisher(UInt8MultiArray, "tendon_tensions_array", 1)
    lines = (
        "source: {topic: tendon_tensions_array, type: std_msgs/msg/UInt8MultiArray, field: data}"
    )
    bench.wait(lambda: lines in node.log and lines in bench.status()["message"])
    bench.node.destroy_publisher(stranger)
    first, second = (bench.new_publisher(rig.JointState, "tendon_tensions") for _ in "ab")

    def after_sending(*messages):
        for publisher, message in zip((first, second), messages, strict=True):
            publisher.publish(message)
        bench.spin(0.05)
        return bench.status()

    parts = joints(1, NAMES[:2], GOOD[:2]), joints(1, NAMES[2:], GOOD[2:])
    bench.wait(lambda: after_sending(*parts)["level"] == OK)
    assert "two_publishers" not in bench.status()
    whole = joints(2, NAMES, GOOD)
    bench.wait(lambda: "Several publishers" in after_sending(whole, whole)["message"])
    assert bench.status()["level"] == WARN


@pytest.mark.parametrize("rival", ["array", "part", "wrench"])
def test_a_rival_is_noticed_however_it_sends(bench, rival):
    bench.start(changes={"input_timeout": 0})
    own = ("tendon_tensions", joints(0, NAMES, GOOD))
    sends = {
        "array": [own, ("tendon_tensions_array", rig.Float64MultiArray(data=GOOD))],
        "part": [own, ("tendon_tensions", joints(0, NAMES[:1], GOOD[:1]))],
        "wrench": [("tip_wrench", wrench(0, [1e-4, 0, 0]))] * 2,
    }[rival]
    publishers = [bench.new_publisher(type(m), topic) for topic, m in sends]

    def is_noticed():
        for publisher, (_, message) in zip(publishers, sends, strict=True):
            publisher.publish(message)
            bench.spin(0.1)
        return "Several publishers" in bench.status()["message"]

    bench.wait(is_noticed)


def test_a_backlog_is_merged_and_only_its_newest_is_solved(bench):
    node = bench.start(changes={"input_timeout": 0})
    bench.publisher(rig.Float64MultiArray, "tendon_tensions_array")
    bench.ask(joints(1, NAMES, [0, 0, 0]))
    with node.stalled(0.3):
        for second, name in enumerate(NAMES, start=2):
            bench.send(joints(second, [name], [0.1 * second]))
    bench.wait_status(skipped_solves="2")
    assert bench.poses.seconds == [1, 4]
    assert_solves(bench.poses[-1], [0.2, 0.3, 0.4])
    with node.stalled(0.3):
        for step in range(1, 21):
            bench.send(rig.Float64MultiArray(data=[step / 100, 0.0, 0.0]), "tendon_tensions_array")
    bench.wait_status(skipped_solves="21", level=OK)
    assert len(bench.poses) == 3
    assert_solves(bench.poses[-1], [0.2, 0, 0])


def test_a_wrench_and_tensions_of_one_stamp_give_one_pose(bench):
    bench.start(changes={"input_timeout": 0})
    bench.publisher(rig.JointState, "tendon_tensions")
    for second in range(1, 41):
        force = [(-1) ** second * 5e-4, 0, 0]
        bench.send(wrench(second, force), "tip_wrench")
        assert_solves(bench.ask(joints(second, NAMES, GOOD)), GOOD, tip_force=force)
    bench.spin(0.2)
    assert bench.poses.seconds == list(range(1, 41))


def test_a_single_wrench_is_not_lost_and_a_best_effort_one_is_heard_too(bench):
    bench.start(changes={"input_timeout": 0})
    bench.ask(joints(1, NAMES, GOOD))
    for second, qos in enumerate([rig.RELIABLE] * 10 + [rig.BEST_EFFORT], start=2):
        publisher = bench.node.create_publisher(rig.WrenchStamped, "tip_wrench", qos)
        bench.wait(publisher.get_subscription_count)
        if qos is rig.BEST_EFFORT:
            bench.catch_up()
        publisher.publish(wrench(second, [1e-5 * second, 0, 0]))
        bench.wait(lambda second=second: len(bench.poses) == second)
        bench.node.destroy_publisher(publisher)
    assert bench.poses.seconds == list(range(1, 13))


def test_the_demo_stands_back_for_real_sensors_for_good(bench):
    bench.start()
    demo = bench.start(changes={"demo.rate": 500}, name="tdcr_demo")
    bench.wait(lambda: len(bench.poses) > 10)
    # Not yet matched, so that readings can come before the demo has noticed their publisher.
    sensors = bench.node.create_publisher(rig.JointState, "tendon_tensions", 10)
    bench.repeat(
        lambda: sensors.publish(joints(7, NAMES, GOOD)),
        lambda: bench.poses[-1].header.stamp.sec == 7 and "stands back" in demo.log,
    )
    seconds = bench.poses.seconds
    assert set(seconds[seconds.index(7) :]) == {7}
    bench.node.destroy_publisher(sensors)
    bench.wait_status(level=ERROR, stale_tendons="t1, t2, t3")
    bench.spin(2.0)
    assert bench.poses.seconds[-1] == 7


def test_only_the_robot_files_unknown_keys_are_errors(bench):
    (bench.folder / "all.yaml").write_text("/**:\n  ros__parameters: {robot_name: snake}\n")
    node = bench.start(
        "single_segment", None, "--params-file", bench.folder / "all.yaml", "-p", "rate:=5"
    )
    assert node.log.count("is ignored") == 2
    assert "Unknown key 'robot_name'" in node.log


EMBEDDED = """
import os, signal, sys, time, rclpy
from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
from rclpy.parameter import Parameter
from tdcr_kinetostatics import TdcrError
from tdcr_kinetostatics.ros import InverseNode, StatePublisher

context = rclpy.Context()
rclpy.init(args=[], context=context)
given = {"config": "single_segment", "input_timeout": 0.0, "mount.xyz": [0.0, 0.0, 1.0]}
overrides = [Parameter(name, value=value) for name, value in given.items()]
executor = globals()[sys.argv[2]](context=context)
for kind in (StatePublisher, InverseNode):
    executor.add_node(kind(namespace=sys.argv[1], context=context, parameter_overrides=overrides))
try:
    bad = [*overrides, Parameter("source.type", value="no_msgs/No")]
    StatePublisher(namespace=sys.argv[1] + "/bad", context=context, parameter_overrides=bad)
except TdcrError as error:
    kept = error
if sys.argv[2] == "SingleThreadedExecutor":
    neighbour = rclpy.create_node("neighbour", context=context)
    neighbour.create_timer(0.1, lambda: time.sleep(0.22))
    executor.add_node(neighbour)
signal.signal(signal.SIGINT, lambda *_: os._exit(0))
executor.spin()
"""
LACKING = """
import sys, types
from rclpy.impl import implementation_singleton
from tdcr_kinetostatics.ros import StatePublisher
from tdcr_kinetostatics.ros.main import state_publisher

# rclpy's own executor has the whole module by now.
rest = {**vars(implementation_singleton.rclpy_implementation)}
del rest["WaitSet"]
implementation_singleton.rclpy_implementation = types.SimpleNamespace(**rest)
sys.exit(state_publisher())
"""


@pytest.mark.parametrize(
    "executor", ["SingleThreadedExecutor", "MultiThreadedExecutor", "fallback"]
)
def test_under_a_stock_executor_the_rules_are_the_same(bench, executor):
    commands = bench.listen(rig.JointState, "tendon_commands")
    if executor == "fallback":
        file = bench.write_robot("single_segment", {"input_timeout": 0, "mount.xyz": [0, 0, 1]})
        flags = ("--ros-args", "-r", f"__ns:={bench.namespace}", "--params-file", file)
        process = bench.run(sys.executable, "-c", LACKING, *flags, cwd=bench.folder)
    else:
        process = bench.run(
            sys.executable, "-c", EMBEDDED, bench.namespace, executor, cwd=bench.folder
        )
        bench.wait_ready("tdcr_inverse")
        position = SOLVER.tip(GOOD)[:3]
        command = bench.ask(rig.target(1, position + np.array([0, 0, 1])), "tip_target", commands)
        assert SOLVER.tip(command.effort)[:3] == pytest.approx(position, abs=1e-6)
    bench.wait_ready()
    bench.publisher(rig.WrenchStamped, "tip_wrench")
    bench.ask(joints(1, NAMES, GOOD))
    with process.stalled(0.3):
        for second in range(2, 12):
            bench.send(wrench(second, [1e-5 * second, 0, 0]), "tip_wrench")
            bench.send(joints(second, NAMES, GOOD))
    bench.wait_status(skipped_solves="9", level=OK)
    assert bench.poses.seconds == [1, 11]
    expected = SOLVER.tip(GOOD, tip_force=[11e-5, 0, 0]) + np.eye(7)[2]
    assert numbers(bench.poses[-1].pose) == pytest.approx(expected, abs=1e-6)
    refused = (NODE, f"{bench.namespace}/bad")
    bench.wait(lambda: refused not in bench.node.get_node_names_and_namespaces())
    assert process.log.count("its own executor") == (executor == "fallback")


def test_an_aggregator_can_match_the_status_by_its_start(bench_beside):
    bench = bench_beside("single_segment")
    inbox, name = bench.listen(rig.DiagnosticArray, "/diagnostics"), f"{bench.namespace}/{NODE}"
    bench.wait(lambda: any(message.status[0].name == name for message in inbox))
    full, short = next(message.status for message in inbox if message.status[0].name == name)
    assert short.name == f"{NODE}: {bench.namespace[1:]} pose"
    assert (short.level, short.message, short.values) == (full.level, full.message, full.values)


def test_the_advice_on_extras_suits_a_managed_python(monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", sys.prefix)
    assert install_command("viser").startswith("PIP_BREAK_SYSTEM_PACKAGES=1 ")
    monkeypatch.setattr(sys, "base_prefix", os.sep)
    assert install_command("viser").endswith(f" -m pip install viser numpy=={np.__version__}")
