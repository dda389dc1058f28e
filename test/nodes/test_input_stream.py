import os
import time

import numpy as np
import pytest
import rig
from rig import NAMES, joints, numbers
from support import SINGLE_YAML, TENTACLE, solver_for

GOOD = [0.2, 0.1, 0.05]
SOLVER = solver_for("single_segment")
OK, WARN, ERROR = rig.DiagnosticStatus.OK, rig.DiagnosticStatus.WARN, rig.DiagnosticStatus.ERROR


def assert_solves(message, tensions):
    assert numbers(message.pose) == pytest.approx(SOLVER.tip(tensions), abs=1e-12)


def test_stamps_are_kept_whatever_their_order_and_zero_means_now(bench):
    bench.start()
    for second in (5, 5, 3, 9):
        bench.ask(joints(second, NAMES, GOOD))
    before = int(time.time())
    bench.ask(joints(0, NAMES, GOOD))
    assert bench.poses.seconds[:4] == [5, 5, 3, 9]
    assert before <= bench.poses.seconds[4] <= time.time()


def test_everything_appears_under_sim_time_with_no_clock(bench):
    markers = bench.listen(rig.MarkerArray, "markers")
    bench.start("single_segment", None, "-p", "use_sim_time:=true")
    assert_solves(bench.ask(joints(4, NAMES, GOOD)), GOOD)
    bench.wait(lambda: markers and rig.points(markers[-1].markers[0])[:, 0].max() > 0.1)
    bench.wait_status(missing_tendons="")
    bench.deliver(rig.Clock(clock=rig.header(42).stamp), "/clock")
    assert bench.ask(joints(0, NAMES, GOOD)).header.stamp.sec == 42


def test_partial_messages_merge_and_other_joints_are_ignored(bench):
    node = bench.start(changes={"input_timeout": 0})
    bench.send(joints(1, ["t1", "t2"], GOOD[:2]))
    bench.wait_status(missing_tendons="t3", level=ERROR)
    assert "[t3]" in node.log
    assert_solves(bench.ask(joints(2, ["t3"], GOOD[2:])), GOOD)
    bench.send(joints(3, ["wheel"], []))
    mixed = joints(4, ["wheel", "t2"], [np.nan, 0.3], velocity=[np.nan, np.inf])
    assert_solves(bench.ask(mixed), [0.2, 0.3, 0.05])
    assert bench.poses.seconds == [2, 4]
    bench.wait_status(refused="0", level=OK)


def test_a_silent_tendon_stops_the_poses_until_it_returns(bench):
    markers = bench.listen(rig.MarkerArray, "markers")
    node = bench.start(changes={"input_timeout": 1.0})
    bench.ask(joints(1, NAMES, GOOD))
    bench.spin(1.0)

    def only_t3_is_stale():
        bench.send(joints(2, ["t1", "t2"], [0.0, 0.1]))
        bench.spin(0.02)
        return bench.status()["stale_tendons"] == "t3" and "[t3]" in node.log

    bench.wait(only_t3_is_stale)
    assert bench.status()["level"] == ERROR
    bench.wait(lambda: markers and markers[-1].markers[1].color.a < 1)
    bench.send(joints(3, ["t1", "t2"], [0.0, 0.1]))
    assert_solves(bench.ask(joints(4, ["t3"], [0.2])), [0.0, 0.1, 0.2])
    assert bench.poses.seconds == [1, 4]


def test_names_may_come_in_any_order(bench):
    file = bench.folder / "robot.yaml"
    file.write_text(SINGLE_YAML.replace("t3", "t10"))
    bench.start(file)
    for order in ([0, 2, 1], [2, 1, 0], [0, 1, 2], [0, 2, 1]):
        names = [["t1", "t2", "t10"][index] for index in order]
        assert_solves(bench.ask(joints(1, names, np.take(GOOD, order))), GOOD)


@pytest.mark.parametrize(
    ("bad", "cause", "words"),
    [
        (joints(2, ["t1", "t1", "t2"], GOOD), "duplicate_name", ["[t1, t1, t2]", "[t1, t2, t3]"]),
        (joints(2, NAMES, [0.0] * 3, "position"), "wrong_length", ["0 values in 'effort'"]),
        (joints(2, NAMES, [0.0] * 4), "wrong_length", ["4 values"]),
        (rig.Float64MultiArray(data=[0.0, 0.0]), "wrong_length", ["needs 3"]),
        (joints(2, NAMES, [0, np.nan, 0]), "not_finite", ["'t2'", "nan"]),
        (joints(2, NAMES, [0, 0, -np.inf]), "not_finite", ["'t3'", "-inf"]),
        (joints(2, NAMES, [500, 0, 0]), "past_limits", ["'main'", "4.54 N", "grams"]),
        (joints(2, ["t1"], [3.9]), "past_limits", ["'main'", "pitch radius"]),
    ],
)
def test_a_refused_message_publishes_nothing_and_changes_nothing(bench, bad, cause, words):
    node = bench.start(changes={"input_timeout": 0})
    bench.ask(joints(1, NAMES, GOOD))
    for _ in range(3):
        bench.send(
            bad, "tendon_tensions" if isinstance(bad, rig.JointState) else "tendon_tensions_array"
        )
    bench.wait_status(level=ERROR, refused="3", **{f"refused_{cause}": "3"})
    assert node.log.count("Refused") == 1
    assert all(word in node.log for word in words)
    assert_solves(bench.ask(joints(3, ["t2"], GOOD[1:2])), GOOD)
    assert bench.poses.seconds == [1, 3]


def test_names_that_never_match_are_reported(bench):
    node = bench.start()
    bench.send(joints(1, ["T1", "T2", "T3"], GOOD))
    bench.wait_status(refused_unknown_names="1", level=ERROR)
    assert "received [T1, T2, T3], expected [t1, t2, t3]" in node.log
    assert not bench.poses


def test_negative_tensions_are_slack_and_only_large_ones_warn(bench):
    node = bench.start(changes={"input_timeout": 0})
    assert_solves(bench.ask(joints(1, NAMES, [0.1, -0.03, -5e-310])), [0.1, 0, 0])
    bench.wait_status(level=OK)
    assert "WARN" not in node.log
    assert_solves(bench.ask(joints(2, NAMES, [0.1, -5, 0])), [0.1, 0, 0])
    bench.wait_status(level=WARN, negative_tension="1")
    assert "sign and tare" in node.log
    assert_solves(bench.ask(joints(3, NAMES, GOOD)), GOOD)


def test_gain_and_offset_apply_on_all_three_kinds_of_topic(bench):
    cell = {"gain": -0.001, "offset": 0.5, "topic": "cells/first"}
    bench.start(changes={"tendons.t1": cell, "input_timeout": 0})
    assert_solves(bench.ask(joints(1, NAMES, [300, 0.1, 0.05])), GOOD)
    array = rig.Float64MultiArray(data=[400.0, 0.1, 0.0])
    assert_solves(bench.ask(array, "tendon_tensions_array"), [0.1, 0.1, 0])
    assert_solves(bench.ask(rig.Float64(data=250.0), "cells/first"), [0.25, 0.1, 0])


def test_displacement_input_gets_the_same_handling(bench):
    states = bench.listen(rig.JointState, "tendon_states")
    bench.start(changes={"input": "displacement", "input_timeout": 0, "tendons.t1.gain": 0.001})
    first, second, third = SOLVER.shape([0.2, 0.1, 0]).tendon_displacements
    topic = "tendon_displacements"
    bench.send(joints(1, ["t2", "t1"], [second, 1000 * first], "position"), topic)
    bench.send(joints(2, ["t3"], [third]), topic)
    bench.send(joints(3, ["t3"], [12.0], "position"), topic)
    paid_out = bench.ask(joints(4, ["t3"], [-0.01], "position"), topic)
    assert_solves(paid_out, [0.2, 0.1, 0])
    bench.wait_status(refused_wrong_length="1", refused_past_limits="1")
    bench.wait(lambda: states)
    assert bench.poses.seconds == states.seconds == [4]
    assert list(states[0].effort) == pytest.approx([0.2, 0.1, 0])


def test_diagnostics_tell_margin_overload_rate_and_back_end(bench):
    bench.start(changes={"input_timeout": 0, "tendons.t2.max_tension": 0.15})
    bench.ask(joints(1, NAMES, [1.45, 1.45, 1.45]))
    status = bench.wait_status(limit_margin=f"{1 - 4.35 / 4.5396:.4f}", level=WARN)
    assert "limits" in status["message"]
    assert status["backend"] == SOLVER.backend
    bench.ask(joints(2, NAMES, [0, 0.2, 0]))
    status = bench.wait_status(message="Above max_tension: [t2].")
    assert float(status["input_rate_hz"]) > 0 < float(status["solve_time_us"])


def test_best_effort_input_is_heard_and_qos_can_be_overridden(bench):
    override = f"qos_overrides.{bench.namespace}/tendon_tensions_array.subscription.reliability"
    file = bench.write_robot("single_segment", {override: "reliable"})
    bench.run_node("tdcr_state_publisher", "-p", f"config:={file}")
    bench.wait_ready()
    bench.publisher(rig.JointState, "tendon_tensions", rig.BEST_EFFORT)
    assert_solves(bench.ask(joints(1, NAMES, GOOD)), GOOD)
    (array,) = bench.node.get_subscriptions_info_by_topic(
        f"{bench.namespace}/tendon_tensions_array"
    )
    (pose,) = bench.node.get_publishers_info_by_topic(f"{bench.namespace}/tip_pose")
    assert array.qos_profile.reliability == pose.qos_profile.reliability == rig.RELIABLE.reliability


def test_a_burst_gets_a_pose_and_tf_for_each_message_and_markers_end_on_the_last(bench):
    transforms, markers = (
        bench.listen(rig.TFMessage, "/tf"),
        bench.listen(rig.MarkerArray, "markers"),
    )
    bench.start()
    publisher = bench.publisher(rig.JointState, "tendon_tensions")
    began, before = time.monotonic(), len(markers)
    sent, whole_bursts = 0, 0
    # A machine that starves the node makes a backlog, so such a burst is counted and sent again.
    while whole_bursts < 20:
        assert sent < 1250
        answered = len(bench.poses)
        for second in range(sent + 1, sent + 51):  # never more than its queue holds
            publisher.publish(joints(second, NAMES, [second * 2e-4, 0, 0]))
            time.sleep(0.001)
        sent += 50
        bench.wait(lambda s=sent: bench.poses and bench.poses[-1].header.stamp.sec == s)
        bench.wait(lambda: len(transforms) == len(bench.poses))
        whole_bursts += len(bench.poses) == answered + 50
    assert bench.poses.seconds == sorted(set(bench.poses.seconds))
    if skipped := sent - len(bench.poses):
        bench.wait_status(skipped_solves=str(skipped))
    tip = SOLVER.tip([sent * 2e-4, 0, 0])[:3]

    def drawn_tip():
        return rig.points(next(each for each in markers[-1].markers if each.ns == "tip"))[0]

    bench.wait(lambda: markers and np.allclose(drawn_tip(), tip, atol=1e-12))
    assert len(markers) - before < 30 * (time.monotonic() - began) + 10  # marker_rate


def test_a_node_that_falls_behind_drops_old_input(bench):
    node = bench.start()
    publisher = bench.publisher(rig.JointState, "tendon_tensions")
    message = joints(0, NAMES, GOOD)
    for second in range(1, 30_001):
        message.header.stamp.sec = second
        publisher.publish(message)
    with node.stalled():  # however fast it is, it is behind now
        for second in range(30_001, 31_001):
            publisher.publish(joints(second, NAMES, GOOD))
    bench.repeat(
        lambda: publisher.publish(joints(40_000, NAMES, GOOD)),
        lambda: bench.poses and bench.poses[-1].header.stamp.sec == 40_000,
        0.1,
    )
    assert sum(30_000 < second < 40_000 for second in bench.poses.seconds) < 1000


def test_slow_solves_do_not_queue_up(bench):
    file = bench.write_robot(TENTACLE)
    slow = {**os.environ, "TDCR_BACKEND": "numpy"}  # tens of milliseconds for each loaded solve
    bench.run_node("tdcr_state_publisher", "--params-file", file, env=slow)
    bench.wait_ready()
    for second in range(1, 91):  # fewer than the queue holds
        bench.send(joints(second, NAMES[:2], [0.01 * second, 0]))
    bench.wait(lambda: bench.poses and bench.poses.seconds[-1] == 90)
    assert len(bench.poses) < 90
