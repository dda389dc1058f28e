"""A ROS graph written against the nodes of 0.1.0. The figures are in test/release."""

import json
import re
import socket
from http.client import HTTPConnection
from importlib.util import find_spec

import numpy as np
import pytest
import rig
from release.figures import (
    EVERY_KEY,
    FORCE,
    INVERSE_TENSIONS,
    LOADED,
    LOADED_JACOBIAN,
    LOADED_TENSIONS,
    MOMENT,
    key_paths,
)
from release.figures import V0_1_0 as RELEASE
from released_graph import (
    INVERSE,
    LAUNCH,
    NODE,
    Outputs,
    assert_has_topics,
    launch_defaults,
    parameters,
    start,
)
from rig import NAMES, joints, target, wrench
from support import need

from tdcr_kinetostatics import Solver, load_robot

DATA = RELEASE.data
OK, WARN, ERROR = rig.DiagnosticStatus.OK, rig.DiagnosticStatus.WARN, rig.DiagnosticStatus.ERROR
SIX = [f"t{index}" for index in range(1, 7)]


def test_tensions_on_each_topic_give_every_output(bench):
    out = Outputs(bench)
    bench.run_node(NODE, "--params-file", "node_parameters.yaml", cwd=DATA)
    bench.wait_ready()
    assert bench.status()["level"] == WARN

    out.ask(joints(7, ["d", "wheel", "c", "b", "a"], [3, 9, 2, 1, 510]), "tendon_tensions")
    assert out.pose.header == rig.header(7, "base_link")
    RELEASE.assert_close("node: tip", out.tip)
    ends = [out.frames["base_link", child] for child in ("tip", "knee", "upper_end")]
    RELEASE.assert_close("node: frames", ends)
    RELEASE.assert_close("node: jacobian", out.jacobian)
    RELEASE.assert_close("node: backbone", out.backbone)
    assert out.states.name == ["a", "b", "c", "d"]
    RELEASE.assert_close("node: states", [out.states.effort, out.states.position])
    array = rig.Float64MultiArray(data=[110.0, 4.0, 0.0, 1.0])
    RELEASE.assert_close("node: array", out.ask(array, "tendon_tensions_array"))
    RELEASE.assert_close("node: own topic", out.ask(rig.Float64(data=310.0), "cells/a"))
    RELEASE.assert_close("node: partial", out.ask(joints(8, ["c"], [1.5]), "tendon_tensions"))

    status = bench.wait_status(level=OK, missing_tendons="", stale_tendons="", refused="0")
    RELEASE.assert_includes("node: diagnostics", list(status))
    out.ask(joints(9, ["b"], [13.0]), "tendon_tensions")  # above its max_tension
    status = bench.wait_status(level=WARN)
    RELEASE.assert_close("node: margin", float(status["limit_margin"]), 1e-4)

    markers = bench.listen(rig.MarkerArray, "markers", rig.LATCHED)
    cloud = bench.listen(rig.PointCloud2, "workspace", rig.LATCHED)
    bench.wait(lambda: markers and cloud)
    drawn = [f"{marker.ns} in {marker.header.frame_id}" for marker in markers[-1].markers]
    RELEASE.assert_includes("node: markers", drawn)
    assert (cloud[0].width, cloud[0].header.frame_id) == (20, "base_link")
    assert [field.name for field in cloud[0].fields][:3] == ["x", "y", "z"]
    assert_has_topics(bench, RELEASE, "node: topics with tensions")
    RELEASE.assert_includes("node: parameters of other_keys", parameters(bench))


def test_displacements_on_each_topic_give_every_output_under_weight(bench):
    out, length = Outputs(bench), 0.35
    bench.run_node(NODE, "--params-file", EVERY_KEY, "-p", "input_timeout:=0.0")
    bench.wait_ready()

    out.ask(joints(7, ["a", "b"], [0.003, 11.0], "position"), "tendon_displacements")
    assert out.pose.header == rig.header(7, "arm/base")
    RELEASE.assert_loaded_poses("held node: tip", out.tip, length)
    ends = [out.frames["arm/base", f"arm/{child}"] for child in ("tool", "elbow", "passive_end")]
    RELEASE.assert_loaded_poses("held node: frames", ends, length)
    RELEASE.assert_close_for_its_size("held node: jacobian", out.jacobian, LOADED_JACOBIAN)
    assert len(out.backbone) == 50
    RELEASE.assert_loaded_poses("held node: backbone", out.backbone[::16], length)
    RELEASE.assert_close("held node: tensions", out.states.effort, LOADED_TENSIONS)
    RELEASE.assert_close("held node: displacements", out.states.position, LOADED * length)
    array = rig.Float64MultiArray(data=[0.004, 10.0])
    RELEASE.assert_loaded_poses(
        "held node: array", out.ask(array, "tendon_displacements_array"), length
    )
    RELEASE.assert_loaded_poses(
        "held node: own topic", out.ask(rig.Float64(data=0.002), "cell_a"), length
    )
    tip = out.ask(wrench(8, FORCE, MOMENT, "arm/tool"), "tip_wrench")
    RELEASE.assert_loaded_poses("held node: wrench in the tip frame", tip, length)
    RELEASE.assert_close("held node: tensions with a wrench", out.states.effort, LOADED_TENSIONS)
    assert_has_topics(bench, RELEASE, "node: topics with displacements")
    RELEASE.assert_includes("node: parameters of every_key", parameters(bench))


@pytest.mark.parametrize("robot", ["nitinol_two_segment", DATA / "tool.yaml"], ids=["bare", "tool"])
def test_wrenches_in_the_base_and_the_tip_frame(bench, robot):
    out, name = Outputs(bench), "bare node" if isinstance(robot, str) else "tool node"
    start(bench, robot, "input_timeout:=0.0")
    tips = [
        out.ask(message, "tendon_tensions" if isinstance(message, rig.JointState) else "tip_wrench")
        for message in (
            joints(1, SIX, [1.0, 0.5, 3.0, 1.5, 0.4, 1.0]),
            wrench(2, FORCE),
            wrench(3, FORCE, MOMENT, "base_link"),
            wrench(4, [0, 0, 0]),
            wrench(5, FORCE, frame="tip"),
            wrench(6, FORCE, MOMENT, "tip"),
            joints(7, SIX, [1.5, 0.5, 2.5, 1.0, 0.8, 1.0]),  # the wrench holds, and turns
        )
    ]
    assert bench.poses.seconds == [1, 2, 3, 4, 5, 6, 7]
    RELEASE.assert_loaded_poses(f"{name}: wrenches", tips, 0.4)
    RELEASE.assert_close(f"{name}: displacements", out.states.position, LOADED * 0.4)


def test_each_cause_has_its_counter(bench):
    start(bench, "nitinol_two_segment", "input_timeout:=0.0")
    for message, counter in (
        (joints(1, ["wheel"], [0]), "refused_unknown_names"),
        (joints(2, ["t1"], [0]), "waiting_for_input"),
    ):
        bench.send(message)
        bench.wait(lambda counter=counter: counter in bench.status())
    bench.wait_status(level=ERROR, missing_tendons="t2, t3, t4, t5, t6")
    for message in (
        joints(3, ["t1", "t1"], [0, 0]),
        joints(4, SIX, [0]),
        joints(5, SIX, [np.nan] * 6),
        joints(6, SIX, [1e6] * 6),
    ):
        bench.send(message)
    bench.ask(joints(7, SIX, [-1, 0, 0, 0, 0, 0]))
    bench.send(wrench(8, [0, 0, -1]), "tip_wrench")
    causes = ("duplicate_name", "wrong_length", "not_finite", "past_limits", "no_equilibrium")
    counters = {f"refused_{cause}": "1" for cause in causes}
    bench.wait_status(level=ERROR, refused="6", negative_tension="1", **counters)
    bench.send(wrench(9, FORCE, frame="nowhere"), "tip_wrench")
    bench.wait(lambda: "refused_wrench_frame" in bench.status())
    assert bench.poses.seconds == [7]
    RELEASE.assert_includes("bare node: parameters", parameters(bench))  # most are defaults


def test_the_inverse_node(bench):
    solver = Solver(load_robot("three_segment"))
    commands = bench.listen(rig.JointState, "tendon_commands")
    settings = ("inverse.min_tension:=0.01", "inverse.use_direction:=true")
    start(bench, "three_segment", *settings, name=INVERSE)
    position, turn = [0.1, 0.0, 0.3], [0, np.sin(np.pi / 8), 0, np.cos(np.pi / 8)]
    command = bench.ask(target(5, position, "base_link", turn), "tip_target", commands)
    assert (command.header.stamp.sec, command.name) == (5, list(solver.robot.tendon_names))
    assert min(command.effort) >= 0.01
    RELEASE.assert_close_for_its_size("inverse: direction", command.effort, INVERSE_TENSIONS)
    shape = solver.shape(command.effort)
    assert shape.tip[:3] == pytest.approx(position, abs=1e-6)
    assert list(command.position) == pytest.approx(shape.tendon_displacements, abs=1e-9)
    RELEASE.assert_includes("inverse node: diagnostics", list(bench.wait_status(INVERSE, level=OK)))
    assert_has_topics(bench, RELEASE, "inverse node: topics", INVERSE)

    bench.deliver(wrench(6, [3e-4, 0, 0]), "tip_wrench")
    tensions = bench.ask(target(7, position, "", turn), "tip_target", commands).effort
    assert np.linalg.norm(solver.tip(tensions, tip_force=[3e-4, 0, 0])[:3] - position) <= 1e-6


def test_the_inverse_node_commands_the_nearest_pose_when_allowed(bench):
    commands = bench.listen(rig.JointState, "tendon_commands")
    start(bench, "single_segment", "inverse.allow_unreachable:=true", name=INVERSE)
    command = bench.ask(target(1, [0, 0, 0.5]), "tip_target", commands)
    assert list(command.effort) == pytest.approx([0, 0, 0], abs=1e-6)
    bench.wait_status(INVERSE, level=WARN, unreachable="1")


def test_the_demo_moves_the_robot_and_prints_the_tip(bench):
    start(bench, "single_segment")
    demo = start(bench, "single_segment", "demo.rate:=50.0", "demo.period:=2.0", name="tdcr_demo")
    bench.wait(lambda: bench.poses and bench.poses[0].pose != bench.poses[-1].pose)
    bench.wait(lambda: "tip" in demo.log)
    assert_has_topics(bench, RELEASE, "demo: topics", "tdcr_demo")


def test_the_panel_serves_its_page_and_plays(bench):
    need("browser", find_spec("viser"), "the panel needs viser")
    readings = bench.listen(rig.JointState, "tendon_tensions")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = ("host:=127.0.0.1", f"port:={port}", "play:=true", "view_only:=false")
    panel = start(
        bench, "single_segment", *(f"panel.{each}" for each in settings), name="tdcr_panel"
    )
    bench.wait(lambda: readings and readings[0].effort != readings[-1].effort)
    assert readings[0].name == NAMES
    served = int(re.search(r"http://127\.0\.0\.1:(\d+)", panel.log)[1])
    assert served >= port  # the next free one, if it was taken meanwhile
    connection = HTTPConnection("127.0.0.1", served, timeout=rig.PATIENCE)
    connection.request("GET", "/")
    assert connection.getresponse().status == 200
    connection.close()
    assert_has_topics(bench, RELEASE, "panel: topics", "tdcr_panel")


def test_the_latency_benchmark_hears_from_every_contestant(bench):
    flags = ("--seconds", 0.5, "--rate", 100, "--json")
    process = bench.run(rig.executable("tdcr_latency"), "three_segment", *flags)
    assert process.popen.wait(120) == 0
    figures = json.loads(process.log[process.log.index("{") :])
    RELEASE.assert_includes("latency: keys", key_paths(figures))
    assert figures["median_ratio"] == figures["node"]["median_us"] / figures["relay"]["median_us"]
    assert min(figures[name]["answered"] for name in ("relay", "node", "node_without_markers")) > 0


def test_tdcr_is_where_ros2_run_looks(bench):
    assert bench.run(rig.executable("tdcr"), "check", "single_segment").finish() == 0


def test_the_launch_file_takes_every_argument(bench):
    RELEASE.assert_includes("launch: defaults", launch_defaults(bench))

    arguments = "config:=single_segment rviz:=false demo:=true panel:=false inverse:=true"
    arguments += f" namespace:={bench.namespace} frame_prefix:=left/ use_sim_time:=false"
    bench.run(*LAUNCH, *arguments.split())
    bench.wait_ready(INVERSE)
    bench.wait(lambda: bench.poses)
    assert bench.poses[0].header.frame_id == "left/base_link"
