import fcntl
import itertools
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import termios

import numpy as np
import pytest
from support import edited, reference_cases, refuse, solver_for, succeed

from tdcr_kinetostatics import Solver
from tdcr_kinetostatics.analysis.benchmark import tenfold
from tdcr_kinetostatics.analysis.paper import STUDIES

PNG = b"\x89PNG"


def test_check_gives_the_limits():
    report = succeed("check", "single_segment")
    fraction = np.linspace(0, 1, 1001)
    radius, diameter = 2.5e-3 * (1 - 0.3 * fraction**3), 4e-3 * (1 - 0.15 * fraction)
    axial, bending = 0.05e7 * np.pi * diameter**2 / 4, 1e7 * np.pi * diameter**4 / 64
    assert f"{axial.min():.4g}" in report
    assert f"{1 / (1 / axial + radius**2 / bending).max():.4g}" in report


def test_check_refuses_a_bad_file(tmp_path):
    (tmp_path / "robot.yaml").write_text(edited("length", "lenght"))
    assert "lenght" in refuse("check", tmp_path / "robot.yaml")


def test_validate_finds_the_discrepancy_that_soromox_finds(tmp_path):
    case = reference_cases("gvs_paper_cases", "M2")[0]
    flags = ("--order", 10, "--json", "--plot", tmp_path / "panels.png")
    figures = json.loads(
        succeed("validate", case["robot"], "--tensions", *case["tensions"], *flags)
    )
    expected = np.linalg.norm(
        solver_for(case["robot"]).tip(case["tensions"])[:3] - case["position"]
    )
    assert figures["max_tip_discrepancy"] == pytest.approx(expected / 0.4, abs=2e-7)
    assert (tmp_path / "panels.png").read_bytes().startswith(PNG)


def test_validate_is_seeded_and_counts_what_it_leaves_out():
    flags = ("--samples", 60, "--max-tension", 2.5, "--json")
    first, again, other = (
        json.loads(succeed("validate", "single_segment", *flags, "--seed", seed))
        for seed in (1, 1, 2)
    )
    assert first["worst_tensions"] == again["worst_tensions"] != other["worst_tensions"]
    assert 0 < first["outside_limits"] == 60 - first["configurations"] - first["gvs_not_converged"]
    assert 0 < first["mean_tip_discrepancy"] < first["max_tip_discrepancy"]


def test_the_papers_first_sweep():
    assert [study.grid.count for study in STUDIES] == [10_648, 262_144]
    flags = ("--grid", 22, "--max-tension", 0.21, "--json")
    figures = json.loads(succeed("validate", "single_segment", *flags))
    assert figures["configurations"] == 10_648
    assert figures["max_tip_discrepancy"] == pytest.approx(1.06e-5, rel=0.02)


@pytest.mark.parametrize("suffix", ["csv", "npz"])
def test_workspace_saves_the_valid_points_of_a_grid(suffix, tmp_path):
    points, picture = tmp_path / f"points.{suffix}", tmp_path / "reach.png"
    flags = ("--grid", 5, "--max-tension", 2, "-o", points, "--plot", picture, "--json")
    figures = json.loads(succeed("workspace", "single_segment", *flags))
    grid = np.array(list(itertools.product(np.linspace(0, 2, 5), repeat=3)))
    expected = np.hstack([grid, solver_for("single_segment").tip(grid, invalid_as_nan=True)[:, :3]])
    expected = expected[np.isfinite(expected[:, -1])]
    if suffix == "csv":
        saved = np.loadtxt(points, delimiter=",", skiprows=1)
    else:
        with np.load(points) as archive:
            saved = np.hstack([archive["tensions"], archive["positions"]])
            assert archive["tendon_names"].tolist() == ["t1", "t2", "t3"]
    assert saved == pytest.approx(expected, abs=1e-11)
    assert 0 < figures["outside_limits"] == 125 - len(expected)
    assert figures["x"] == pytest.approx([expected[:, 3].min(), expected[:, 3].max()])
    assert figures["reach"][1] == pytest.approx(0.4)
    assert picture.read_bytes().startswith(PNG)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("workspace three_segment --grid 100", ["1,000,000,000,000,000,000", "--samples"]),
        ("validate three_segment --grid 10", ["1,000,000,000", "--samples"]),
        ("workspace three_segment --samples 0", ["--samples"]),
        ("workspace three_segment -o points.txt", [".npz"]),
        ("workspace three_segment -o nowhere/points.csv", ["no folder"]),
        ("workspace three_segment --plot reach.doc", [".png"]),
        ("workspace three_segment --samples 9 --max-tension 1e4", ["outside"]),
        ("validate", ["ROBOT"]),
        ("validate single_segment --order 99", ["20"]),
        ("validate single_segment --tensions 500 0 0", ["'main'"]),
        ("solve single_segment --tensions 0.1 0.1", ["needs 3"]),
        ("solve single_segment", ["--tensions"]),
        ("dance", ["dance"]),
    ],
)
def test_mistakes_get_one_line(arguments, words, tmp_path):
    message = refuse(*arguments.split(), cwd=tmp_path)
    assert all(word in message for word in words)
    assert not list(tmp_path.iterdir())


def test_long_work_shows_a_bar_and_leaves_no_file_when_stopped(tmp_path):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 120, 0, 0))
    arguments = ["workspace", "three_segment", "--samples", "5e6", "-o", "points.csv"]
    with subprocess.Popen(
        [sys.executable, "-m", "tdcr_kinetostatics", *arguments], stderr=theirs, cwd=tmp_path
    ) as process:
        os.close(theirs)
        shown = b""
        while b"%|" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGTERM)
    os.close(ours)
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())


def test_benchmark_reports_ratios_of_its_own_timings():
    figures = json.loads(succeed("benchmark", "--rounds", 1, "--json"))
    tip, baseline = figures["tip_batch"], figures["baseline_batch"]
    assert tip["speedup"] == pytest.approx(baseline["seconds"] / tip["seconds"])
    assert figures["tenfold_tip_call"]["against"] == "tip_call"
    for kind in ("loaded", "held"):
        large, usual = (figures[f"{size}{kind}_update"] for size in ("tenfold_", ""))
        assert large["speedup"] == pytest.approx(usual["seconds"] / large["seconds"])


def test_the_tenfold_robot_has_ten_times_of_each():
    robot = solver_for("three_segment").robot
    large, tensions = Solver(tenfold(robot)), np.linspace(0, 0.2, 9)
    assert (len(large.robot.segments), len(large.robot.tendons)) == (30, 90)
    full_length_copy = np.concatenate([np.zeros(81), tensions])
    assert large.tip(full_length_copy) == pytest.approx(Solver(robot).tip(tensions), abs=1e-11)


def test_plain_commands_load_neither_ros_nor_the_heavy_libraries():
    program = (
        "import sys; from tdcr_kinetostatics.cli.main import main; main();"
        "print([name for name in ('rclpy', 'scipy', 'matplotlib', 'tqdm') if name in sys.modules])"
    )
    command = [sys.executable, "-c", program, "solve", "single_segment", "--tensions", "0,0,0"]
    assert subprocess.check_output(command, text=True).splitlines()[-1] == "[]"
