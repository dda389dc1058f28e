import os
import signal
import time

import pytest
import rig
from bad_files import BEYOND_ROS, EQUIVALENT, REFUSED
from rclpy.parameter import Parameter
from rig import NAMES, joints, numbers, srv
from support import ROOT, edited, solver_for

from tdcr_kinetostatics.robot.parameters import KEYS, explain

TENSIONS = [0.2, 0.1, 0.03]
NODE = "tdcr_state_publisher"


def assert_is_the_single_segment_robot(bench):
    bench.wait_ready()
    pose = bench.ask(rig.Float64MultiArray(data=TENSIONS), "tendon_tensions_array")
    assert numbers(pose.pose) == pytest.approx(
        solver_for("single_segment").tip(TENSIONS), abs=1e-12
    )


def refusal(bench, *arguments):
    process = bench.run_node(NODE, *arguments)
    assert process.finish() == 1
    (line,) = [line for line in process.log.splitlines() if line.startswith("error: ")]
    return line


@pytest.mark.parametrize("name", EQUIVALENT)
def test_the_node_reads_what_the_library_reads(bench, name):
    (bench.folder / "robot.yaml").write_bytes(EQUIVALENT[name])
    plain = {**os.environ, "LANG": "C", "LC_ALL": "C", "PYTHONUTF8": "0"}
    bench.run_node(NODE, "--params-file", bench.folder / "robot.yaml", env=plain)
    assert_is_the_single_segment_robot(bench)


@pytest.mark.parametrize("name", REFUSED)
def test_the_node_refuses_what_the_library_refuses(bench, name):
    text, words = REFUSED[name]
    (bench.folder / "robot.yaml").write_text(text)
    line = refusal(bench, "--params-file", bench.folder / "robot.yaml")
    assert [word for word in words if word not in line] == []
    assert name != "another node" or f"{bench.namespace}/{NODE}" in line


@pytest.mark.parametrize("name", BEYOND_ROS)
def test_where_ros_refuses_a_file_the_node_says_what_to_write_and_config_takes_it(bench, name):
    (data, advice), file = BEYOND_ROS[name], bench.folder / "robot.yaml"
    file.write_bytes(data)
    assert advice in refusal(bench, "--params-file", file)
    bench.run_node(NODE, "-p", f"config:={file}")
    assert_is_the_single_segment_robot(bench)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "no default geometry"),
        ("--params-file /nowhere/robot.yaml", "/nowhere/robot.yaml"),
        ("-p config:=/nowhere/robot.yaml", "/nowhere/robot.yaml"),
        ("-p config:=single_segment -p tendons.t1.topic:=tip_pose", "used twice"),
        ("-p config:=single_segment -p gravity:=[0,0,-9.81]", "[0.0, 0.0, -9.81]"),
    ],
)
def test_bad_arguments_are_refused(bench, arguments, words):
    assert words in refusal(bench, *arguments.split())


def test_later_arguments_override_the_file(bench):
    file = bench.folder / "robot.yaml"
    file.write_text(edited("[main]", "[main, nose]") + "      nose: {length: 1, tendons: []}\n")
    changes = (
        "-p",
        "frame_prefix:=1",
        "-p",
        f"{NODE}:routing_diameter:=0.01",
        "-p",
        "other:tip_frame:=/",
    )
    bench.run_node(NODE, "--params-file", file, *changes)
    bench.wait_ready()
    pose = bench.ask(joints(1, NAMES, TENSIONS))
    assert pose.header.frame_id == "1base_link"
    assert numbers(pose.pose) == pytest.approx(
        solver_for(file, {"routing_diameter": 0.01}).tip(TENSIONS)
    )


def test_a_file_of_the_first_release_runs(bench):
    bench.run_node(NODE, "--params-file", ROOT / "test" / "data" / "every_key_0_1_0.yaml")
    bench.wait_ready()
    pose = bench.ask(joints(1, ["a", "b"], [0.002, 0.0], "position"), "tendon_displacements")
    assert pose.header.frame_id == "arm/base"


def test_parameters_are_described_from_the_table_and_cannot_be_changed(bench):
    bench.start()
    name, key = "segments.main.length", KEYS["segments.<segment>.length"]
    (descriptor,) = bench.call(
        srv.DescribeParameters, "describe_parameters", names=[name]
    ).descriptors
    assert descriptor.description == explain(key)
    assert key.kind.rule in descriptor.additional_constraints
    changes = [Parameter(each, value=0.5).to_parameter_msg() for each in (name, "backbone.density")]
    results = bench.call(srv.SetParameters, "set_parameters", parameters=changes).results
    assert [(result.successful, bool(result.reason)) for result in results] == [(False, True)] * 2
    assert_is_the_single_segment_robot(bench)


def handles_sigterm(process):
    with open(f"/proc/{process.popen.pid}/status") as status:
        caught = int(status.read().split("SigCgt:")[1].split()[0], 16)
    return caught >> (signal.SIGTERM - 1) & 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("moment", [0, 0.1, 0.2, 0.3, 0.45, "idle", "loaded"])
def test_a_signal_ends_the_node_cleanly(bench, number, moment):
    node = bench.run_node(NODE, "-p", "config:=three_segment", "-p", "marker_rate:=0.1")
    if moment == "loaded":
        bench.run_node("tdcr_demo", "-p", "config:=three_segment", "-p", "demo.rate:=2000")
        bench.wait(lambda: len(bench.poses) > 200)
    elif moment == "idle":
        bench.wait_ready()
    else:
        bench.wait(lambda: handles_sigterm(node))  # before this, only Python itself is starting
        time.sleep(moment)
    assert node.stop(number) == 0
    assert "rror" not in node.log
