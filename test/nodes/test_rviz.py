"""What RViz is sent, and what comes of what it sends: words, arrows, the handle, the simulation."""

import numpy as np
import pytest
import rig
from rig import LATCHED, NAMES, Marker, joints, numbers, points, rclpy, target
from support import ROOT, TOOL, bending, solver_for
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

STEEL = ROOT / "test" / "data" / "hanging_steel.yaml"
SOLVER = solver_for("single_segment")


def shown(inbox, space):
    markers = inbox[-1].markers if inbox else []
    return [each for each in markers if each.ns == space and each.action == Marker.ADD]


def caption(inbox):
    return " ".join(" ".join(each.text for each in shown(inbox, "status")).split())


def is_grey(marker):
    return all(each.r == each.g == each.b for each in marker.colors or [marker.color])


def test_the_words_and_colours_tell_a_live_pose_from_a_dead_one(bench):
    inbox = bench.listen(rig.MarkerArray, "markers", LATCHED)
    bench.start(changes={"input_timeout": 0.5})

    def looks_dead():
        return all(is_grey(shown(inbox, space)[0]) for space in ("tendons", "disks", "rims", "tip"))

    bench.wait(lambda: f"Publish on {bench.namespace}/tendon_tensions" in caption(inbox))
    assert looks_dead()
    for marker in inbox[-1].markers:  # so they go with the node, and ride on a moving base
        assert (marker.frame_locked, marker.lifetime.sec) == (True, 2)

    def while_sending(values, condition):
        bench.repeat(lambda: bench.send(joints(0, NAMES, values)), condition, 0.03)

    while_sending([0.1, 0, 0], lambda: not caption(inbox) and not is_grey(shown(inbox, "rims")[0]))
    bench.wait(lambda: "NOT LIVE. Stale tendons" in caption(inbox))
    assert looks_dead()
    while_sending([500, 0, 0], lambda: "NOT LIVE. Refused" in caption(inbox))
    assert "past the model's limit" in caption(inbox)
    assert looks_dead()
    (words,) = shown(inbox, "status")
    assert words.color.r > 2 * words.color.g
    assert len(words.text.splitlines()) <= 4
    assert words.pose.position.z > 0.4
    # The pose is live again, and the complaint stays for a while as a warning.
    while_sending([0.1, 0, 0], lambda: not is_grey(shown(inbox, "tendons")[0]))
    assert "NOT LIVE" not in caption(inbox)


def test_loads_are_arrows_and_the_caption_keeps_to_rvizs_letters(bench):
    inbox = bench.listen(rig.MarkerArray, "markers", LATCHED)
    bench.start(changes={"input_timeout": 0, "source.topic": "motors"})
    bench.wait(lambda: f"{bench.namespace}/motors" in caption(inbox))
    bench.send(joints(1, ["câble"], [0.1]))
    bench.wait(lambda: "c?ble" in caption(inbox))
    bench.ask(joints(1, NAMES, [0.1, 0, 0]))
    tip = numbers(bench.ask(rig.wrench(2, [0, 2e-4, 0]), "tip_wrench").pose)[:3]
    bench.wait(lambda: shown(inbox, "force"))
    start, end = points(*shown(inbox, "force"))
    assert start == pytest.approx(tip)
    assert (end - start) / np.linalg.norm(end - start) == pytest.approx([0, 1, 0])
    assert not shown(inbox, "moment") + shown(inbox, "gravity")
    bench.send(rig.wrench(3, [0, 0, 0], [0, 0, 1e-5]), "tip_wrench")
    bench.wait(lambda: shown(inbox, "moment") and not shown(inbox, "force"))


def test_the_workspace_comes_again_for_a_viewer_that_has_lost_it(bench):
    inbox = bench.listen(rig.PointCloud2, "workspace")
    bench.start(changes={"workspace_samples": 50})
    bench.wait(lambda: len(inbox) > 1)
    assert inbox[-1].width == 50


@pytest.mark.parametrize("alone", [True, False], ids=["alone", "beside a controller"])
def test_as_the_node_stops_it_erases_the_path_for_rviz_and_nobody_else(bench, alone):
    viewer = rclpy.create_node("rviz", namespace=bench.namespace)
    try:
        inbox = rig.Inbox(viewer, rig.Path, "backbone", rig.RELIABLE)
        others = [] if alone else bench.listen(rig.Path, "backbone")
        node = bench.start()

        def last_path():
            rclpy.spin_once(viewer, timeout_sec=0.01)
            return inbox[-1] if inbox else None

        bench.wait(lambda: bench.ask(joints(0, NAMES, [0.1, 0, 0])) and last_path())
        assert node.stop() == 0
        if alone:
            bench.wait(lambda: not last_path().poses)
        else:
            bench.spin(0.2)
            assert others[-1].poses
    finally:
        viewer.destroy_node()


PRESS = (Feedback.POSE_UPDATE, Feedback.MOUSE_DOWN)  # in RViz's own order
RELEASE = (Feedback.POSE_UPDATE, Feedback.MOUSE_UP)
CLICK = PRESS + RELEASE


def feedback(event, position):
    pose = target(0, position, "base_link")
    return Feedback(header=pose.header, marker_name="tip_handle", event_type=event, pose=pose.pose)


def test_the_simulated_robot_follows_the_handle_and_nothing_is_commanded_before_a_drag(bench):
    targets = bench.listen(rig.PoseStamped, "tip_target")
    commands = bench.listen(rig.JointState, "tendon_commands")
    updates = bench.listen(InteractiveMarkerUpdate, "tip_handle/update")
    drawn = bench.listen(rig.MarkerArray, "target_markers", LATCHED)
    for name in ("tdcr_handle", "tdcr_simulator", "tdcr_state_publisher", "tdcr_inverse"):
        bench.start(changes={"tendons.t1": {"gain": -0.01, "offset": 3.0}}, name=name)
    bench.wait(lambda: bench.poses)
    served = bench.call(GetInteractiveMarkers, "get_interactive_markers", "tip_handle")
    (handle,) = served.markers
    assert numbers(handle.pose) == pytest.approx([0, 0, 0.4, 0, 0, 0, 1])

    def mouse(event, position):
        bench.send(feedback(event, position), "tip_handle/feedback")

    def tip_is_at(position):
        return np.allclose(numbers(bench.poses[-1].pose)[:3], position, rtol=0, atol=1e-5)

    for event in CLICK:
        mouse(event, [0, 5e-6, 0.4])
    bench.catch_up()
    bench.spin(0.2)
    assert len(targets) == len(commands) == 0

    goal = SOLVER.tip([0.2, 0.1, 0.05])[:3]

    def drag_near():
        mouse(Feedback.MOUSE_DOWN, [0, 0, 0.4])
        for tensions in ([0.15, 0.1, 0.05], [0.16, 0.1, 0.05]):
            mouse(Feedback.POSE_UPDATE, SOLVER.tip(tensions)[:3])

    bench.repeat(drag_near, lambda: not tip_is_at([0, 0, 0.4]), 0.2)
    mouse(Feedback.POSE_UPDATE, goal)
    bench.wait(lambda: tip_is_at(goal) and shown(drawn, "target"))
    bench.wait(lambda: np.allclose(numbers(shown(drawn, "target")[0].pose)[:3], goal))
    bench.wait(
        lambda: commands and np.allclose(SOLVER.tip(commands[-1].effort)[:3], goal, atol=1e-5)
    )
    sent = len(commands)
    (ball,) = shown(drawn, "target")
    assert numbers(ball.pose)[:3] == pytest.approx(goal)
    assert ball.color.g > 2 * ball.color.r
    assert not shown(drawn, "gap")

    mouse(Feedback.POSE_UPDATE, [0, 0, 0.5])
    bench.wait(lambda: tip_is_at([0, 0, 0.4]) and shown(drawn, "gap"))
    assert shown(drawn, "target")[0].color.r > 2 * shown(drawn, "target")[0].color.g
    assert shown(drawn, "gap")[1].text == "100 mm out of reach"
    assert len(commands) == sent  # a real robot would have stayed
    bench.wait(lambda: updates and abs(updates[-1].poses[0].pose.position.z - 0.4) < 1e-3)
    # RViz starts again if a number is missed.
    assert [each.seq_num - served.sequence_number for each in updates] == [
        *range(1, len(updates) + 1)
    ]


def mouse_on_handle(bench, events, position):
    for event in events:
        bench.send(feedback(event, position), "tip_handle/feedback")
    bench.catch_up()


def start_handle(bench):
    """Beside a robot that stays straight."""
    for name in ("tdcr_handle", "tdcr_state_publisher"):
        bench.start(changes={"input_timeout": 0}, name=name)
    targets = bench.listen(rig.PoseStamped, "tip_target")

    def drag():
        bench.ask(joints(0, NAMES, [0, 0, 0]))
        mouse_on_handle(bench, PRESS, [0, 0, 0.4])
        mouse_on_handle(bench, RELEASE, [0.1, 0, 0.3])

    bench.repeat(drag, lambda: targets)
    return targets


def sent_before_a_new_drag(bench, targets, count):
    """The x of each target from `count` on."""
    mouse_on_handle(bench, (Feedback.MOUSE_DOWN,), [0, 0, 0.4])
    mouse_on_handle(bench, RELEASE, [0, 0.2, 0.3])
    bench.wait(lambda: targets[-1].pose.position.y == 0.2)
    return [each.pose.position.x for each in targets][count:-1]


def test_a_click_after_a_drag_sends_no_target(bench):
    targets = start_handle(bench)
    count = len(targets)
    mouse_on_handle(bench, CLICK, [0, 0, 0.4])  # it has gone back to the tip
    mouse_on_handle(bench, CLICK + RELEASE + RELEASE, [0.01, 0, 0.4])  # it lags; a double click
    mouse_on_handle(bench, PRESS, [0, 0, 0.4])
    mouse_on_handle(bench, (Feedback.POSE_UPDATE,), [0.05, 0, 0.3])  # a drag with no MOUSE_UP
    bench.spin(0.2)
    bench.catch_up()
    mouse_on_handle(bench, CLICK, [0, 0, 0.4])
    assert sent_before_a_new_drag(bench, targets, count) == [0.05]


def test_a_drag_does_not_resume_when_the_pose_comes_back(bench):
    targets = start_handle(bench)
    count = len(targets)
    mouse_on_handle(bench, PRESS, [0, 0, 0.4])
    bench.send(joints(0, NAMES, [np.nan, 0, 0]))
    bench.wait_status(level=rig.DiagnosticStatus.ERROR)
    mouse_on_handle(bench, (Feedback.POSE_UPDATE,), [0.05, 0, 0.3])
    bench.ask(joints(0, NAMES, [0, 0, 0]))
    mouse_on_handle(bench, RELEASE, [0.15, 0, 0.3])
    assert sent_before_a_new_drag(bench, targets, count) == []


def test_the_simulation_holds_motors_and_stands_back_for_real_sensors(bench):
    simulator = bench.start(TOOL, name="tdcr_simulator")
    readings = bench.listen(rig.JointState, "tendon_displacements")
    bench.wait(lambda: readings)
    assert list(readings[-1].position) == [0] * 6
    for names, values in ((["t2"], [np.nan]), (["t1", "t2"], [0.5]), (["t3", "arm"], [0.002, 9])):
        bench.send(joints(1, names, values, "position"), "tendon_commands")
    bench.wait(lambda: any(readings[-1].position))
    assert list(readings[-1].position) == [0, 0, 0.002, 0, 0, 0]
    assert "A command is ignored" in simulator.log

    bench.node.create_publisher(rig.Float64MultiArray, "tendon_displacements_array", 1)
    bench.wait(lambda: "tdcr_simulator stands back" in simulator.log)
    bench.wait(lambda: not bench.node.count_publishers(f"{bench.namespace}/tendon_displacements"))


def test_the_handle_does_nothing_without_a_live_pose(bench):
    targets = bench.listen(rig.PoseStamped, "tip_target")
    handle = bench.start(name="tdcr_handle")
    bench.send(feedback(Feedback.POSE_UPDATE, [0.1, 0, 0.3]), "tip_handle/feedback")
    bench.wait(lambda: "no live tip_pose" in handle.log)
    bench.catch_up()
    assert not targets


@pytest.mark.parametrize("robot", [STEEL, "three_servo"], ids=["steel", "arcs"])
def test_a_target_at_the_tip_leaves_the_robot_in_its_posture(bench, robot):
    solver = solver_for(robot, {"tip_offset": [0, 0, 0.02]})
    bends = [[0.9, 0.2], [-0.8, 0.3]][: len(solver.robot.segments)]
    names, pulled_in = list(solver.robot.tendon_names), bending(solver.robot, bends)
    commands = bench.listen(rig.JointState, "tendon_commands")
    markers = bench.listen(rig.MarkerArray, "markers", LATCHED)
    for name in ("tdcr_state_publisher", "tdcr_inverse"):
        bench.start(robot, {"tip_offset": [0, 0, 0.02], "input_timeout": 0}, name=name)
    states = bench.listen(rig.JointState, "tendon_states")
    tip = numbers(bench.ask(joints(0, names, pulled_in, "position"), "tendon_displacements").pose)
    bench.wait(lambda: states and shown(markers, "tool"))
    bench.deliver(states[0], "tendon_states")  # in case the two nodes are not matched yet
    command = bench.ask(target(0, tip[:3]), "tip_target", commands)
    now, then = (solver.shape_from_displacements(each) for each in (command.position, pulled_in))
    assert now.positions == pytest.approx(then.positions, abs=1e-5)
    tool = pytest.approx(np.array([then.positions[-1], tip[:3]]))
    bench.wait(lambda: points(shown(markers, "tool")[0]) == tool)
