"""Cable loops and scalar fields, in the nodes."""

import looped
import numpy as np
import pytest
import rig
from geometry_msgs.msg import Quaternion, QuaternionStamped
from looped import DRUM
from rig import joints, numbers
from std_msgs.msg import Float64

from tdcr_kinetostatics import Solver

TOPIC, JOINTS = "tendon_displacements", ["pan", "tilt"]
SOLVER = Solver(looped.robot())


def pose_at(pan, tilt):
    return SOLVER.shape_from_displacements(DRUM * np.array([pan, tilt, -pan, -tilt])).tip


def test_a_joint_moves_both_its_tendons_on_every_kind_of_topic(bench, tmp_path):
    bench.start(looped.file(tmp_path), {"tendons.tilt_back.topic": "servo", "input_timeout": 0})
    bench.deliver(joints(1, ["arm", "pan"], [9, -0.8], "position"), TOPIC)
    bench.wait_status(saying="never heard: [tilt].")
    for message, topic, expected in (
        (Float64(data=0.0), "servo", (-0.8, 0)),
        (joints(2, ["pan"], [0.3], "position"), TOPIC, (0.3, 0)),
        (joints(3, ["tilt", "pan"], [-0.2, 0.1], "position"), TOPIC, (0.1, -0.2)),
        (rig.Float64MultiArray(data=[-0.4, 0.4]), f"{TOPIC}_array", (-0.4, 0.4)),
    ):
        assert numbers(bench.ask(message, topic).pose) == pytest.approx(pose_at(*expected))
    bench.deliver(rig.Float64MultiArray(data=[0.0] * 4), f"{TOPIC}_array")
    bench.wait_status(saying="needs 2 values, in the order [pan, tilt]")


def test_each_joint_is_read_from_its_own_field(bench, tmp_path):
    changes = {
        "source": {"topic": "cells", "type": "geometry_msgs/QuaternionStamped"},
        "tendons.pan.field": "quaternion.w",
        "tendons.tilt_back.field": "quaternion.x",
    }
    bench.start(looped.file(tmp_path), changes)
    message = QuaternionStamped(header=rig.header(7), quaternion=Quaternion(x=0.2, y=9.0, w=-0.5))
    answer = bench.ask(message, "cells")
    assert numbers(answer.pose) == pytest.approx(pose_at(-0.5, 0.2))
    assert answer.header.stamp == message.header.stamp


def test_a_simulated_loop_follows_the_inverse_and_refuses_what_one_motor_cannot_do(bench, tmp_path):
    commands = bench.listen(rig.JointState, "tendon_commands")
    readings, file = bench.listen(rig.JointState, TOPIC), looped.file(tmp_path)
    simulator = bench.start(file, name="tdcr_simulator")
    for name in ("tdcr_state_publisher", "tdcr_inverse"):
        bench.start(file, name=name)
    bench.wait(lambda: bench.poses)
    goal = pose_at(-0.6, 0.3)[:3]
    bench.repeat(lambda: bench.send(rig.target(0, goal), "tip_target"), lambda: commands, 0.5)
    assert commands[0].name == list(SOLVER.robot.tendon_names)
    assert commands[0].position == pytest.approx(DRUM * np.array([-0.6, 0.3, 0.6, -0.3]), abs=1e-7)
    bench.wait(lambda: np.allclose(numbers(bench.poses[-1].pose)[:3], goal, rtol=0, atol=1e-5))
    assert readings[-1].name == JOINTS

    bench.deliver(joints(1, ["pan", "pan_back"], [0.001, 0.001], "position"), "tendon_commands")
    bench.wait(lambda: "their one motor cannot do" in simulator.log)
    bench.send(joints(2, ["tilt_back"], [0.001], "position"), "tendon_commands")
    bench.wait(lambda: np.allclose(readings[-1].position, [-0.6, -0.2], rtol=0, atol=1e-4))


def test_the_demo_turns_each_joint_both_ways(bench, tmp_path):
    readings = bench.listen(rig.JointState, TOPIC)
    bench.start(looped.file(tmp_path), {"demo.period": 1.0}, name="tdcr_demo")

    def has_turned():
        turns = np.reshape([message.position for message in readings], (-1, 2))
        return (turns > 0.5).any(axis=0).all() and (turns < -0.5).any(axis=0).all()

    bench.wait(has_turned)
    assert readings[0].name == JOINTS
