"""The launch file under the real `ros2 launch`, and TF through a real tf2_ros buffer."""

import os
import shlex
import shutil
import stat
from importlib.util import find_spec
from pathlib import Path

import pytest
from bad_files import BEYOND_ROS, REFUSED
from rclpy.time import Time
from rig import NAMES, joints, numbers, target
from support import ROOT, assert_pose, need, reference_cases, solver_for, with_keys

PARENT = """
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_ros.actions import SetParameter

def generate_launch_description():
    ours = get_package_share_directory("tdcr_kinetostatics") + "/launch/robot.launch.py"
    return LaunchDescription([SetParameter("robot_name", "snake"), IncludeLaunchDescription(ours)])
"""


@pytest.fixture(autouse=True)
def _launch_is_installed():
    # Not `launch`: from the project's root, our own folder of that name imports too.
    available = find_spec("launch_ros") and shutil.which("ros2")
    need("launch", available, "`ros2 launch` is not among the ROS wheels")


def launch(bench, *arguments, **options):
    command = ("ros2", "launch", "tdcr_kinetostatics", "robot.launch.py")
    return bench.run(*command, f"namespace:={bench.namespace}", *arguments, **options)


def test_by_default_it_runs_the_three_segment_robot_and_invents_nothing(bench):
    import tf2_ros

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
    assert buffer.can_transform("tip", "proximal_mount", Time(seconds=7))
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
        ("rviz:=true rviz_config:=nowhere.rviz", "nowhere.rviz"),
    ],
)
def test_a_mistake_ends_the_launch_with_its_cause(bench, argument, words):
    (bench.folder / "robot.yaml").write_text(REFUSED["misspelt"][0])
    process = launch(bench, *argument.split(), cwd=bench.folder)
    assert process.finish() != 0
    assert words in process.log


def test_with_simulate_the_robot_goes_to_its_target(bench):
    launch(bench, "inverse:=true", "simulate:=true", "demo:=true", "rviz:=false")
    bench.wait_ready("tdcr_inverse")
    bench.wait(lambda: bench.poses and "tdcr_handle" in bench.node.get_node_names())
    assert numbers(bench.poses[-1].pose)[:3] == pytest.approx([0, 0, 0.4])
    goal = [0.1, 0, 0.3]
    bench.repeat(
        lambda: bench.send(target(0, goal), "tip_target"),
        lambda: numbers(bench.poses[-1].pose)[:3] == pytest.approx(goal, abs=1e-6),
        0.2,
    )


def with_viewer(bench):
    """RViz2 needs a display, so a script that prints its arguments takes its place on the path."""
    index = bench.folder / "share" / "ament_index" / "resource_index" / "packages"
    program = bench.folder / "lib" / "rviz2" / "rviz2"
    for file in (index / "rviz2", program):
        file.parent.mkdir(parents=True)
        file.write_text(
            '#!/bin/sh\necho "viewer $*"\nfor f; do [ -f "$f" ] && last=$f; done\ncat "$last"\n'
        )
    program.chmod(stat.S_IRWXU)
    prefixes = f"{bench.folder}:{os.environ['AMENT_PREFIX_PATH']}"
    return {**os.environ, "AMENT_PREFIX_PATH": prefixes, "DISPLAY": ":0"}


def test_rviz_gets_the_users_own_file_as_it_is(bench):
    (bench.folder / "mine.rviz").write_text("Panels: []")
    process = launch(bench, "rviz_config:=mine.rviz", env=with_viewer(bench), cwd=bench.folder)
    bench.wait(lambda: f"viewer -d {bench.folder / 'mine.rviz'} --ros-args" in process.log)
    bench.wait_ready()


def test_rviz_gets_the_layout_the_namespace_and_the_prefixed_frame(bench):
    robot = bench.folder / "robot.yaml"
    robot.write_text(with_keys("use_sim_time: yes"))
    process = launch(bench, "frame_prefix:=left/", f"config:={robot}", env=with_viewer(bench))
    bench.wait(lambda: "use_sim_time" in process.log)
    assert "use_sim_time: true" in process.log
    bench.wait_ready()
    words = process.log.split("viewer ")[1].split()
    layout = Path(words[words.index("-d") + 1])
    assert "Fixed Frame: left/base_link" in layout.read_text()
    assert words[words.index("-f") + 1] == "left/base_link"
    assert f"__ns:={bench.namespace}" in words
    process.stop()
    assert not layout.parent.exists()


def test_on_an_arm_rviz_holds_the_gravity_frame_still(bench):
    robot = bench.folder / "robot.yaml"
    robot.write_text(with_keys("gravity: [0, 0, -9.81]", "tip_mass: 1e-5", "gravity_frame: world"))
    process = launch(bench, "frame_prefix:=left/", f"config:={robot}", env=with_viewer(bench))
    bench.wait(lambda: "use_sim_time" in process.log)
    bench.wait_ready()
    words = process.log.split("viewer ")[1].split()
    assert words[words.index("-f") + 1] == "world"
    assert "Value: /robot_description" in Path(words[words.index("-d") + 1]).read_text()


def test_a_parent_launch_file_may_set_a_parameter_for_every_node(bench):
    (bench.folder / "parent.launch.py").write_text(PARENT)
    command = ("ros2", "launch", bench.folder / "parent.launch.py", "rviz:=false")
    process = bench.run(*command, f"namespace:={bench.namespace}")
    bench.wait_ready()
    assert "Unknown key 'robot_name'" in process.log


def test_without_viser_the_demo_runs_in_place_of_the_panel(bench):
    (bench.folder / "sitecustomize.py").write_text("import sys; sys.modules['viser'] = None")
    path = os.pathsep.join([str(bench.folder), os.environ.get("PYTHONPATH", "")])
    arguments = ("demo:=true", "panel:=true", "rviz:=false")
    process = launch(bench, *arguments, env={**os.environ, "PYTHONPATH": path})
    bench.wait(lambda: len(bench.poses) > 10)
    assert "-m pip install" in process.log


def test_the_manuals_command_gives_a_pose(bench):
    lines = (ROOT / "docs" / "nodes.md").read_text().splitlines()
    (line,) = [line for line in lines if line.startswith("ros2 topic pub")]
    bench.start()
    bench.run(*shlex.split(line.replace(" tendon_", f" {bench.namespace}/tendon_")))
    bench.wait(lambda: bench.poses)
    expected = solver_for("single_segment").tip([0.2, 0.0, 0.05])
    assert numbers(bench.poses[0].pose) == pytest.approx(expected)
