"""The tutorial's files and commands, in its own order. test/nodes has its nodes."""

import re
import shlex
import shutil

import numpy as np
import pytest
from manual import DOCS
from recorded import header, parts, record
from support import solver_for, tdcr

from tdcr_kinetostatics import Tracker, load_robot

TRUTH = {"friction.entry": 0.1, "tendons.b2.stiffness": 3500.0, "tendons.a1.routing_scale": 1.05}


def record_a_run(folder):
    robot = solver_for(folder / "snake.yaml", TRUTH).robot
    seconds = np.arange(0, 16, 0.08)
    waves = np.sin(np.outer(seconds, [0.9, 1.3, 0.7, 1.7, 2.3]))
    lower, upper = 0.005 * waves[:, :2], 0.005 * (waves[:, :2] + waves[:, 2:4])
    offsets = robot.tendon_offsets().T
    pulled_in = np.hstack([lower @ offsets[:, :3], upper @ offsets[:, 3:]]) + 2e-4 * waves[:, 4:]
    spools = pulled_in / np.repeat([0.01, -0.01], 3) + [1.2, 0.8, 1.5, 2.0, 1.1, 0.4]
    tips = Tracker(robot).replay(pulled_in)
    seen = tips[:, :3] + 1 + np.random.default_rng(0).normal(0, 5e-5, (len(tips), 3))
    with record(folder / "run") as bag:
        for second, angles, tip in zip(seconds, spools, seen, strict=True):
            bag.joints(second, None, list(robot.tendon_names), "/joint_states", position=angles)
            point = {"header": header(second, "mocap"), "point": parts(tip)}
            bag.add(second, "/mocap/tip", "geometry_msgs/PointStamped", **point)
    return tips


def test_it_leads_from_a_drawing_to_a_calibrated_robot(tmp_path):
    file, printed = tmp_path / "snake.yaml", []
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    for language, block in re.findall("```(yaml|sh)\n(.*?)```", text, re.DOTALL):
        if language == "yaml":
            before = file.read_text().replace("    model: arcs\n", "") if file.exists() else ""
            file.write_text(before + block)
        for words in map(shlex.split, block.splitlines() if language == "sh" else ()):
            if words[0] == "tdcr":
                result = tdcr(*words[1:], cwd=tmp_path)
                assert result.returncode == 0, result.stderr
                assert "warning" not in result.stderr
                printed.append(result.stdout)
            elif words[0] == "cp":
                shutil.copy(*(tmp_path / word for word in words[1:]))
            elif words[:3] == ["ros2", "bag", "record"]:
                tips = record_a_run(tmp_path)

    bent = np.array(printed[1].split()[1].split(","), float)
    assert 2 * np.arcsin(bent[4]) == pytest.approx(1.0)
    assert printed[3].startswith("A good fit")
    assert load_robot(file).friction.entry == pytest.approx(0.1, rel=0.1)
    poses = np.loadtxt(tmp_path / "poses.csv", delimiter=",", skiprows=1)[:, -7:]
    assert np.abs(poses - tips)[20:, :3].max() < 1e-3
    assert 'link="tool0"' in (tmp_path / "snake.urdf").read_text()
