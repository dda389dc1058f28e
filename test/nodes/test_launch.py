"""The launch file under the real `ros2 launch`, and TF through a real tf2_ros buffer."""

import os
import shutil
import stat
from importlib.util import find_spec

import pytest
from bad_files import BEYOND_ROS, REFUSED
from rig import NAMES, joints, numbers
from support import assert_pose, need, reference_cases, solver_for

# Not `launch`: from the project's root, our own folder of that name imports too.
need(
    "launch",
    find_spec("launch_ros") and shutil.which("ros2"),
    "`ros2 launch` is not among the ROS wheels",
)
import tf2_ros
from rclpy.time import Time


def launch(bench, *arguments, **options):
    command = ("ros2", "launch", "tdcr_kinetostatics", "robot.launch.py")
    return bench.run(*command, f"namespace:={bench.namespace}", *arguments, **options)


def test_by_default_it_runs_the_three_segment_robot_and_invents_nothing(bench):
    buffer = tf2_ros.Buffer()
    bench.listener = tf2_ros.TransformListener(buffer, bench.node)
    process = launch(bench, "rviz:=false")
    bench.wait_ready()
    bench.spin(1.0)
    assert not bench.poses
    case = reference_cases("gvs_paper_cases", "M1")[0]
    bench.ask(joints(7, [f"t{index}" for index in range(1, 10)], case["tensions"]))
    bench.wait(lambda: buffer.can_transform("base_link", "tip", Time(seconds=7)))
    assert_pose(
        numbers(buffer.lookup_transform("base_link", "tip", Time(seconds=7)).transform), case, 1e-4
    )
    assert process.stop() == 0


@pytest.mark.parametrize("name", BEYOND_ROS)
def test_it_accepts_files_that_ros_refuses_and_keeps_arguments_as_text(bench, name):
    (bench.folder / "my robot.yaml").write_bytes(BEYOND_ROS[name][0])
    launch(
        bench,
        "config:=my robot.yaml",
        "frame_prefix:=1",
        "use_sim_time:=true",
        "rviz:=false",
        cwd=bench.folder,
    )
    bench.wait_ready()
    pose = bench.ask(joints(0, NAMES, [0.1, 0.2, 0]))
    assert (pose.header.frame_id, pose.header.stamp.sec) == ("1base_link", 0)
    assert numbers(pose.pose) == pytest.approx(solver_for("single_segment").tip([0.1, 0.2, 0]))


def test_demo_and_inverse_start_on_request(bench):
    launch(bench, "config:=nitinol_two_segment", "demo:=true", "inverse:=true", "rviz:=false")
    bench.wait_ready("tdcr_inverse")
    bench.wait(lambda: len(bench.poses) > 10)
    assert bench.poses[0].pose != bench.poses[-1].pose


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("config:=nowhere.yaml", "nowhere.yaml"),
        ("config:=robot.yaml", "lenght"),
        ("demo:=maybe", "maybe"),
    ],
)
def test_a_mistake_ends_the_launch_with_its_cause(bench, argument, words):
    (bench.folder / "robot.yaml").write_text(REFUSED["misspelt"][0])
    process = launch(bench, argument, cwd=bench.folder)
    assert process.finish() != 0
    assert words in process.log


def test_rviz_gets_the_layout_the_namespace_and_the_prefixed_frame(bench):
    """RViz2 needs a display, so a script that prints its arguments takes its place on the path."""
    index = bench.folder / "share" / "ament_index" / "resource_index" / "packages"
    program = bench.folder / "lib" / "rviz2" / "rviz2"
    for file in (index / "rviz2", program):
        file.parent.mkdir(parents=True)
        file.write_text('#!/bin/sh\necho "viewer $*"\n')
    program.chmod(stat.S_IRWXU)
    prefixes = f"{bench.folder}:{os.environ['AMENT_PREFIX_PATH']}"
    process = launch(
        bench,
        "frame_prefix:=left/",
        env={**os.environ, "AMENT_PREFIX_PATH": prefixes, "DISPLAY": ":0"},
    )
    bench.wait(lambda: "viewer" in process.log)
    bench.wait_ready()
    words = process.log.split("viewer ")[1].split()
    assert os.path.isfile(words[words.index("-d") + 1])
    assert words[words.index("-f") + 1] == "left/base_link"
    assert f"__ns:={bench.namespace}" in words
