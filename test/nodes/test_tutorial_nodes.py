"""The tutorial's controller and launch commands."""

import re
import shlex
import shutil
import signal
import sys

import numpy as np
import pytest
import rig
from manual import DOCS, blocks, tutorial_robot
from rig import numbers
from support import need

NAMES = ["a1", "a2", "a3", "b1", "b2", "b3"]
PAGE = DOCS / "tutorial.md"
LAUNCHES = re.findall("ros2 launch .*", PAGE.read_text(encoding="utf-8"))


def test_its_controller_reaches_the_target_on_an_arm_despite_friction(bench):
    file, program = bench.folder / "snake.yaml", bench.folder / "reach.py"
    file.write_text(tutorial_robot(4) + "    friction: {entry: 0.1}\n")
    program.write_text(blocks(PAGE, "py")[0])
    bench.send_static(rig.transform(0, "world", "snake/base_link", turn=(0.2, 0, 0)))
    bench.run_node("tdcr_state_publisher", "-p", f"config:={file}", "-r", "/joint_states:=spools")
    bench.wait_ready()
    remaps = ("-r", f"__ns:={bench.namespace}", "-r", "/joint_states:=spools")
    commands = bench.listen(rig.JointState, "spool_commands")
    controller = bench.run(sys.executable, program, "--ros-args", *remaps)
    first = [1.5, 0.7, 1.3, 1.8, 1.4, 0.3]  # not at home

    def error():
        """The servos follow their last command."""
        spools = commands[-1].position if commands else first
        tip = numbers(bench.ask(rig.joints(0, NAMES, spools, "position"), "spools").pose)[:2]
        bench.spin(0.005)
        return np.linalg.norm(tip - numbers(bench.poses[0].pose)[:2] - [0.03, 0])

    bench.wait(lambda: error() < 3e-4)
    assert commands[0].position == pytest.approx(first, abs=0.0201)
    assert controller.stop(signal.SIGTERM) == 0


@pytest.mark.parametrize(("step", "line"), list(zip([0, 1, 3], LAUNCHES, strict=True)))
def test_its_launch_commands_run(bench, step, line):
    need("launch", shutil.which("ros2"), "the ros2 command is not installed")
    (bench.folder / "snake.yaml").write_text(tutorial_robot(step))
    bench.run(*shlex.split(line), f"namespace:={bench.namespace}", "rviz:=false", cwd=bench.folder)
    if step == 3:
        home = [1.2, 0.8, 1.5, 2.0, 1.1, 0.4]
        bench.wait_ready()
        pose = bench.ask(rig.joints(1, NAMES, home, "position"), "/joint_states").pose
        assert numbers(pose)[:3] == pytest.approx([0, 0, 0.245], abs=1e-4)
    bench.wait_status(level=rig.DiagnosticStatus.OK)
