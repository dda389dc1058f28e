"""The nodes on a base that moves, among other frames."""

import os

import numpy as np
import pytest
import rig
from rig import NAMES, joints, numbers, target, transform, wrench
from scipy.spatial.transform import Rotation
from std_msgs.msg import String
from support import load_urdf, solver_for, succeed

INVERSE, TENSIONS = "tdcr_inverse", [0.2, 0.1, 0.0]
OK, WARN, ERROR = rig.DiagnosticStatus.OK, rig.DiagnosticStatus.WARN, rig.DiagnosticStatus.ERROR
ON_ARM = {"gravity": [0, 0, -9.81], "tip_mass": 1e-4, "gravity_frame": "world", "input_timeout": 0}
SOLVER = solver_for("single_segment", ON_ARM)


def test_gravity_follows_tf_at_the_readings_stamp_and_is_never_waited_for(bench):
    bench.start(changes={**ON_ARM, "frame_prefix": "left/"})
    bench.send(joints(1, NAMES, TENSIONS))
    bench.wait_status(level=ERROR, saying="no transforms join 'world'")
    bench.send_static(transform(0, "flange", "left/base_link", turn=[0.2, 0, 0]))
    for second, angle in ((10, 0.0), (12, 1.0)):
        bench.deliver(transform(second, "world", "flange", [1, 2, 3], [angle, 0, 0]), "/tf")
    for second, angle in ((11, 0.7), (12.09, 1.2)):
        gravity = Rotation.from_rotvec([-angle, 0, 0]).apply([0, 0, -9.81])
        pose = bench.ask(joints(second, NAMES, TENSIONS)).pose
        assert numbers(pose) == pytest.approx(SOLVER.tip(TENSIONS, gravity=gravity), abs=1e-6)
    bench.wait_status(level=OK)
    bench.deliver(transform(13, "world", "flange", turn=[2, 0, 0]), "/tf")
    assert "turned the gravity" in bench.wait_status(level=WARN)["message"]
    bench.send(joints(13.11, NAMES, TENSIONS))
    assert "not at 13.110 s" in bench.wait_status(level=ERROR)["message"]
    assert bench.poses.seconds == [11, 12]


def test_a_wrench_is_taken_in_a_sensors_frame_and_in_the_worlds(bench):
    bench.send_static(transform(0, "tip", "sensor", [0, 0, -0.05], [0, 0, np.pi / 2]))
    bench.start(changes={"input_timeout": 0})
    bench.ask(joints(1, NAMES, TENSIONS))
    bench.deliver(transform(3, "world", "base_link", [1, 0, 0], [0, np.pi / 2, 0]), "/tf")
    free = solver_for("single_segment")
    for message, load in (
        (
            wrench(2, [1e-3, 0, 0], frame="sensor"),
            {"tip_force": [0, 1e-3, 0], "tip_moment": [5e-5, 0, 0], "wrench_frame": "tip"},
        ),
        (wrench(3, [0, 0, -1e-3], frame="world"), {"tip_force": [1e-3, 0, 0]}),
    ):
        pose = bench.ask(message, "tip_wrench").pose
        assert numbers(pose) == pytest.approx(free.tip(TENSIONS, **load), abs=1e-6)


def test_the_mount_is_there_from_the_start_and_tf_keeps_to_its_rate(bench):
    moving = bench.listen(rig.TFMessage, "/tf")
    mount = {"xyz": [0.1, 0.2, 0.3], "rpy": [0, 0, np.pi]}
    bench.start(changes={"mount": mount, "tf_rate": 0.5, "frame_prefix": "slow/"})
    static = bench.listen(rig.TFMessage, "/tf_static", rig.LATCHED)
    bench.wait(lambda: any(m.transforms[0].child_frame_id == "slow/main_mount" for m in static))
    (fixed,) = [
        m.transforms[0] for m in static if m.transforms[0].header.frame_id == "slow/base_link"
    ]
    assert numbers(fixed.transform) == pytest.approx([0.1, 0.2, 0.3, 0, 0, 1, 0])
    for second in range(1, 21):
        bench.ask(joints(second, NAMES, TENSIONS))
    bench.wait(lambda: moving and moving[-1].transforms[0].header.stamp.sec == 20)
    assert len(moving) < 10


def test_its_joint_states_move_its_urdf_and_are_no_input(bench):
    spools = {f"tendons.{name}.gain": 0.01 for name in NAMES}
    changes = {"urdf_links": 5, "tf_rate": 0, "input": "displacement", "input_timeout": 0}
    changes |= {**spools, "source.topic": "joint_states"}
    states, moving = (
        bench.listen(rig.JointState, "joint_states"),
        bench.listen(rig.TFMessage, "/tf"),
    )
    bench.start(changes=changes)
    succeed("urdf", bench.write_robot("single_segment", changes), "-o", bench.folder / "robot.urdf")
    bench.send(joints(1, ["shoulder", "elbow"], [0.5, 1.0], "position"), "joint_states")
    pose = bench.ask(joints(2, ["t3", "t1", "t2"], [0.5, 1.0, 0.7], "position"), "joint_states")
    expected = solver_for("single_segment").shape_from_displacements([0.01, 0.007, 0.005], 6)
    assert numbers(pose.pose) == pytest.approx(expected.tip)
    bench.wait(lambda: len(states) == 3)
    bench.catch_up()
    bench.wait_status(level=OK, refused="0")
    assert (bench.poses.seconds, len(moving)) == ([2], 0)
    (ours,) = [message for message in states if len(message.name) > 3]
    assert ours.header.stamp.sec == 2
    urdf = load_urdf(bench.folder / "robot.urdf")
    urdf.update_cfg(dict(zip(ours.name, ours.position, strict=True)))
    origins = [urdf.get_transform(f"urdf_main_{index}")[:3, 3] for index in range(6)]
    assert origins == pytest.approx(expected.positions, abs=4e-7)


def test_static_transforms_from_before_the_inverse_started_are_all_kept(bench):
    commands, solver = bench.listen(rig.JointState, "tendon_commands"), solver_for("three_segment")
    bench.send_static(transform(0, "base_link", "stand", [0, 0, 0.1]))
    bench.send_static(transform(0, "stand", "head", [0, 0, 0.2]))
    bench.send_static(transform(0, "head", "camera", turn=[0, 0, np.pi / 2]))
    bench.start("three_segment", {"use_sim_time": True}, name=INVERSE)
    command = bench.ask(target(1, [0.1, 0, 0], "camera"), "tip_target", commands)
    assert solver.tip(command.effort)[:3] == pytest.approx([0, 0.1, 0.3], abs=1e-6)

    # A simulator runs for five seconds, and is reset. The target comes before the new transform.
    bench.deliver(rig.Clock(clock=rig.header(5).stamp), "/clock")
    for second in (1, 2, 5):
        bench.deliver(transform(second, "base_link", "eye", [0.1, 0, 0.3]), "/tf")
    bench.deliver(rig.Clock(clock=rig.header(1).stamp), "/clock")
    bench.send(target(2, [0, 0, 0], "eye"), "tip_target")
    bench.wait_status(INVERSE, refused_target_frame="1")
    bench.deliver(transform(2, "base_link", "eye", [-0.1, 0, 0.3]), "/tf")
    command = bench.ask(target(2, [0, 0, 0], "eye"), "tip_target", commands)
    assert solver.tip(command.effort)[:3] == pytest.approx([-0.1, 0, 0.3], abs=1e-6)


def test_the_inverse_commands_nothing_without_its_load_and_flags_a_change_of_it(bench):
    commands, solver = bench.listen(rig.JointState, "tendon_commands"), solver_for("three_segment")
    node = bench.start("three_segment", name=INVERSE)
    bench.publisher(rig.WrenchStamped, "tip_wrench")
    bench.publisher(rig.PoseStamped, "tip_target")
    with node.stalled():
        bench.send(wrench(1, [5e-4, 0, 0]), "tip_wrench")
        bench.send(target(1, [0, 0.1, 0.3]), "tip_target")
    bench.wait(lambda: commands)
    tip = solver.tip(commands[0].effort, tip_force=[5e-4, 0, 0])
    assert tip[:3] == pytest.approx([0, 0.1, 0.3], abs=1e-6)
    bench.wait_status(INVERSE, level=OK)
    bench.send(wrench(2, [-5e-4, 0, 0]), "tip_wrench")
    assert "load has changed" in bench.wait_status(INVERSE, level=WARN)["message"]
    bench.send(wrench(3, [np.nan, 0, 0]), "tip_wrench")
    bench.wait_status(INVERSE, saying="may no longer reach")
    bench.send(target(4, [0, 0.1, 0.3]), "tip_target")
    bench.wait_status(INVERSE, waiting_for_input="1", level=WARN)
    assert commands.seconds == [1]


def test_a_stale_wrench_is_flagged_after_a_command(bench):
    commands = bench.listen(rig.JointState, "tendon_commands")
    bench.start("three_segment", {"wrench_timeout": 1.0}, name=INVERSE)

    def command():  # again if the wrench was stale before its target came
        bench.send(wrench(1, [5e-4, 0, 0]), "tip_wrench")
        bench.send(target(1, [0, 0.1, 0.3]), "tip_target")

    bench.repeat(command, lambda: commands, 0.1)
    assert bench.wait_status(INVERSE, saying="tip_wrench is stale")["level"] == WARN


def test_a_hard_target_is_answered_with_what_its_time_budget_allows(bench):
    commands, far = bench.listen(rig.JointState, "tendon_commands"), [0.0, 0.1, -0.38]
    changes = {"inverse": {"time_budget": 0.01, "allow_unreachable": True}}
    slow = {"env": {**os.environ, "TDCR_BACKEND": "numpy"}}
    bench.run_node(INVERSE, "--params-file", bench.write_robot("three_segment", changes), **slow)
    bench.wait_ready(INVERSE)
    command, solver = bench.ask(target(1, far), "tip_target", commands), solver_for("three_segment")
    hurried = np.linalg.norm(solver.tip(command.effort)[:3] - far)
    assert hurried > 2 * solver.inverse(far).error


def test_until_the_arm_is_there_a_notice_in_the_gravity_frame_says_so(bench):
    inbox = bench.listen(rig.MarkerArray, "markers", rig.LATCHED)
    bench.start(changes={**ON_ARM, "frame_prefix": "left/"})

    def in_the_world():
        shown = [each for each in inbox[-1].markers if each.action == rig.Marker.ADD]
        return [" ".join(each.text.split()) for each in shown if each.header.frame_id == "world"]

    bench.wait(lambda: inbox)
    (text,) = in_the_world()
    assert "'world' to 'left/base_link'" in text
    bench.send_static(transform(0, "flange", "left/base_link"))
    bench.deliver(transform(1, "world", "flange"), "/tf")
    bench.wait(lambda: not in_the_world())


def test_rviz_gets_the_arms_description_without_a_second_body(bench):
    changes = {"urdf_links": 2, "tip_offset": [0, 0, 0.02]}
    arm, both = bench.folder / "arm.urdf", bench.folder / "both.urdf"
    shape = '<visual><geometry><sphere radius="1"/></geometry></visual>'
    arm.write_text(f'<robot name="arm"><link name="tool0">{shape}</link></robot>')
    robot = bench.write_robot("single_segment", changes)
    succeed("urdf", robot, "--into", arm, "--parent", "tool0", "-o", both)
    outer = bench.node.create_publisher(String, "/robot_description", rig.LATCHED)
    outer.publish(String(data=both.read_text()))
    relayed = bench.listen(String, "_arm/robot_description", rig.LATCHED)
    node = bench.start(changes=changes)
    bench.wait(lambda: relayed)
    bench.wait(lambda: f"their joints go to {bench.namespace}/joint_states" in node.log)
    arm.write_text(relayed[0].data)
    given, shown = load_urdf(both), load_urdf(arm)
    assert [name for name, link in shown.link_map.items() if link.visuals] == ["tool0"]
    assert (shown.link_map.keys(), shown.joint_map.keys()) == (
        given.link_map.keys(),
        given.joint_map.keys(),
    )

    bench.new_publisher(String, "robot_description", rig.LATCHED).publish(String(data="<robot"))
    bench.wait(lambda: relayed[-1].data == "<robot" and "RViz gets it as it is" in node.log)
    outer.publish(String(data=both.read_text()))  # its own namespace comes first
    bench.catch_up()
    assert len(relayed) == 2
