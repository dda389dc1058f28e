"""`tdcr` on robots beyond the paper's."""

import json
import re

import numpy as np
import pytest
from support import TOOL, parameters, reference_sets, refuse, solver_for, succeed

from tdcr_kinetostatics.robot.parameter_file import flatten, format_parameters

RUBBER = next(r for r, case in reference_sets("general_robots") if "rubber" in case["name"])


@pytest.fixture
def write(tmp_path):
    def write(flat):
        (tmp_path / "robot.yaml").write_text(format_parameters(flat))
        return tmp_path / "robot.yaml"

    return write


def test_check_gives_figures_to_hold_against_the_real_robot():
    report = succeed("check", TOOL)
    assert "the equilibrium, because it has weight" in report
    assert f"Mass: {1e3 * solver_for(TOOL).robot.tip_mass:g} g" in report
    assert "the tip is at [0.0, 0.0, 0.39989] m" in report
    assert float(re.search(r"buckles under \S+ N \((\S+) g\)", report)[1]) == pytest.approx(
        158, abs=1
    )
    row = next(line for line in report.splitlines() if line.startswith("t1 ")).split()
    stiffness = 54e9 * np.pi * 1.4e-3**4 / 64
    assert float(row[-1]) == pytest.approx(np.degrees(float(row[2]) * 0.002 / stiffness), rel=2e-3)


def test_check_counts_a_coil_in_full_and_a_bent_column_as_buckling(write):
    changes = {"model": "cosserat", "tip_offset": [0.001, 0, 0], "tendons.t4.max_tension": 15}
    report = succeed("check", write(parameters("nitinol_two_segment", changes)))
    stiffness = 54e9 * np.pi * 1.4e-3**4 / 64
    row = next(line for line in report.splitlines() if line.startswith("t4 ")).split()
    assert float(row[-1]) == pytest.approx(np.degrees(15 * 0.004 / stiffness), rel=2e-3)
    euler = np.pi**2 * stiffness / 4 / 0.4**2
    assert float(re.search(r"buckles under (\S+) N", report)[1]) == pytest.approx(euler, rel=0.03)


def test_check_says_which_solver_and_why(write):
    assert "the closed form, because" in succeed("check", "single_segment")
    assert "because tendon 't4' winds" in succeed("check", write(flatten(RUBBER)))
    assert "circular arcs" in succeed("check", "three_servo")


@pytest.mark.parametrize(
    ("model", "verdict"), [("slender", "Set 'model: cosserat'"), ("cosserat", "is enough")]
)
def test_validate_tells_whether_slender_is_enough(write, model, verdict):
    robot = write(flatten({**RUBBER, "model": model}))
    assert verdict in succeed("validate", robot, "--tensions", 0, 0, 0, 0.204)


def test_arcs_are_solved_and_swept_from_displacements(tmp_path):
    header, row = succeed(
        "solve", "three_servo", "--displacements", 0.015, -0.0075, -0.0075
    ).split()
    assert header == "x,y,z,qx,qy,qz,qw"
    expected = 0.25 * np.array([1 - np.cos(1), 0, np.sin(1)])
    assert np.array(row.split(","), float)[:3] == pytest.approx(expected)
    flags = ("--samples", 50, "--output", tmp_path / "points.npz", "--json")
    assert json.loads(succeed("workspace", "three_servo", *flags))["outside_limits"] == 0
    saved, solver = np.load(tmp_path / "points.npz"), solver_for("three_servo")
    tips = [solver.shape_from_displacements(row).tip[:3] for row in saved["displacements"]]
    assert saved["positions"] == pytest.approx(np.array(tips))


@pytest.mark.parametrize(
    "words",
    [
        "solve three_servo --tensions 1 0 0",
        "solve three_servo --displacements 0 0 0 --tip-force 1 0 0",
        "workspace three_servo --max-tension 1",
        "validate three_servo",
    ],
)
def test_what_arcs_cannot_do_is_refused(words):
    assert "model: arcs" in refuse(*words.split())
