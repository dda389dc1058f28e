"""A script written against what 0.2.0 added to `tdcr`, and the files that it wrote.

The stored recordings are simulated.
"""

import json
from functools import partial
from importlib.util import find_spec
from xml.etree import ElementTree

import numpy as np
import pytest
from release.commands import POSE, cells, flags_in, numbers, run_line, tension_columns
from release.figures import (
    CLOSED_FORM,
    FRICTION,
    FRICTION_PATHS,
    LOADED_TENSIONS,
    TWELVE_DIGITS,
    assert_same_poses,
    key_paths,
)
from release.figures import V0_2_0 as RELEASE
from support import need

from tdcr_kinetostatics import Solver, Tracker, load_robot

DATA = RELEASE.data


@pytest.fixture
def run(tmp_path):
    return partial(run_line, RELEASE, tmp_path)


def need_bags():
    need("bags", find_spec("rosbags"), "rosbags is not installed")


def table(header, rows):
    return "".join(f"{line}\n" for line in (header, *(",".join(map(str, row)) for row in rows)))


@pytest.mark.parametrize("command", ["solve", "calibrate", "urdf"])
def test_help_lists_every_flag(run, command):
    RELEASE.assert_includes(f"{command}: flags", flags_in(run(f"{command} --help")))


@pytest.mark.parametrize("robot", ["@general.yaml", "three_servo"])
def test_check_prints_what_a_ruler_and_scales_can_check(run, robot):
    words = [word.strip("[](),.") for word in run(f"check {robot}").split()]
    RELEASE.assert_includes(f"check: {robot}", words)


def test_solve_takes_arcs(run):
    text = run("solve three_servo --displacements 0.015 -0.005 -0.01")
    RELEASE.assert_close("arcs: tip", numbers(text, POSE)[0])


def test_solve_takes_raw_counts(run):
    found = numbers(
        run("solve @general.yaml - --raw", input="a,b,c,d\n300,100,0,200\n"),
        [*tension_columns("abcd"), *POSE],
    )[0]
    RELEASE.assert_close("every key: held: tensions", found[:4], LOADED_TENSIONS)
    RELEASE.assert_loaded_poses("solve: raw", found[4:], 0.3)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Trial 4\nt1,t2,t3\ng,g,g\n20,5,10\n", ""),
        ("t1 [kg],t2 [kg],t3 [kg]\n0.02,0.005,0.01\n", ""),
        ("7,20,5,10\n", "--columns @2,@3,@4 --unit g"),
        ("12,500,base,t1,t2,t3,20,5,10\n", "--unit gf"),
    ],
    ids=["a row of units", "kilograms", "no header", "topic echo"],
)
def test_solve_reads_other_layouts(run, text, flags):
    text = run(f"solve single_segment - {flags}", input=text)
    RELEASE.assert_close("solve: layouts", numbers(text, POSE))


def test_solve_fills_sparse_rows(run):
    text = run("solve single_segment @sparse.csv")
    RELEASE.assert_close("solve: sparse", numbers(text, ["__time", *POSE]))


@pytest.mark.parametrize("flag", ["--runs mark", "--time-column mark"])
def test_solve_remembers_until_a_new_run_starts(run, flag):
    path = FRICTION_PATHS["friction"].tolist()
    rows = [
        [lap if "runs" in flag else index / 100, *row]
        for lap in (1, 2)
        for index, row in enumerate(path)
    ]
    text = run(f"solve @friction.yaml - --memory {flag}", input=table("mark,a,b,c", rows))
    for poses in np.split(numbers(text, POSE), 2):
        RELEASE.assert_poses_with_friction("friction: path", poses[::20], 0.3)


@pytest.mark.parametrize("bag", ["loaded", "loaded/loaded.mcap", "loaded.db3", "loaded.bag"])
def test_solve_reads_each_kind_of_bag(run, bag):
    need_bags()
    text = run(f"solve single_segment @{bag} --topic /cells --wrench-topic /sensor")
    RELEASE.assert_includes("solve: bag: times", [time for (time,) in cells(text, ["time"])])
    RELEASE.assert_loaded_poses("solve: bag", numbers(text, POSE), 0.4)


@pytest.mark.parametrize(
    ("flags", "stored"), [("", "on_arm_poses.csv"), ("--ignore-loads", "off_arm_poses.csv")]
)
def test_solve_writes_the_stored_poses_of_a_robot_on_an_arm(run, tmp_path, flags, stored):
    need_bags()
    run(f"solve @general.yaml @on_arm.mcap {flags} -o {stored}")
    now, then = ((folder / stored).read_text() for folder in (tmp_path, DATA))
    assert cells(now, ["time"]) == cells(then, ["time"])
    names = tension_columns("abcd")
    assert numbers(now, names) == pytest.approx(numbers(then, names), abs=LOADED_TENSIONS)
    assert_same_poses(numbers(now, POSE), numbers(then, POSE), 0.3)


def test_workspace_writes_the_stored_npz_of_arcs(run, tmp_path):
    run("workspace three_servo --samples 10 --seed 3 -o arcs.npz")
    with np.load(tmp_path / "arcs.npz") as now, np.load(DATA / "arcs.npz") as then:
        assert now["tendon_names"].tolist() == then["tendon_names"].tolist()
        for key in ("displacements", "positions"):
            assert now[key] == pytest.approx(then[key], abs=CLOSED_FORM)


def test_workspace_leaves_out_what_is_beyond_the_motors_travel(run, tmp_path):
    figures = json.loads(run("workspace @collar.yaml --grid 3 --max-tension 4 -o in.csv --json"))
    counts = [figures["configurations"], figures["outside_limits"]]
    RELEASE.assert_close("workspace: counts", counts)
    now, then = (
        numbers(file.read_text(), [*"abcxyz"])
        for file in (tmp_path / "in.csv", DATA / "within_travel.csv")
    )
    assert now == pytest.approx(then, abs=TWELVE_DIGITS)


def test_validate_takes_a_wound_robot(run):
    figures = json.loads(run("validate @wound.yaml --tensions 4 1.5 --order 8 --json"))
    RELEASE.assert_close("validate: discrepancy", figures["max_tip_discrepancy"], 2e-6)


def xml_values(element, path=""):
    """Each attribute below an element, by a path that holds the names on the way."""
    found = {}
    for child in element:
        here = f"{path}/{child.tag}[{child.get('name', '')}]"
        found |= {here: "", **xml_values(child, here)}
        found |= {f"{here}@{key}": value for key, value in child.attrib.items()}
    return found


@pytest.mark.parametrize(
    ("line", "stored"),
    [
        ("@general.yaml --parent tool0", "general.urdf"),
        ("@general.yaml --into @arm.urdf --parent tool0 --frame-prefix left/", "on_arm.urdf"),
    ],
    ids=["alone", "in an arm"],
)
def test_urdf_writes_the_stored_links_and_joints(run, tmp_path, line, stored):
    run(f"urdf {line} --output {stored}")
    now, then = (
        xml_values(ElementTree.parse(each / stored).getroot()) for each in (tmp_path, DATA)
    )
    for path, value in then.items():
        if now[path] != value:
            found, expected = (np.array(text.split(), float) for text in (now[path], value))
            assert found == pytest.approx(expected, abs=CLOSED_FORM), path


def test_urdf_prints_a_chain_for_any_robot(run):
    links = ElementTree.fromstring(run("urdf three_servo").encode()).findall("link")
    RELEASE.assert_includes("urdf: links", [link.get("name") for link in links])


def calibrate(run, name, line, margin=0.0):
    """Another search may stop elsewhere, so only the error is held, and loosely."""
    figures = json.loads(run(f"calibrate {line} -o calibrated_{name}.yaml --json"))
    RELEASE.assert_includes(f"calibrate: {name}: keys", key_paths(figures))
    for part in ("fitted", "held_out"):
        RELEASE.assert_close(f"calibrate: {name}: {part} rows", figures[part]["rows"])
    RELEASE.assert_no_worse(f"calibrate: {name}: error", figures["verdict"]["rmse"], 1.5, margin)
    assert figures["verdict"]["grade"] == "good"
    return figures


COUNTS = (
    "@motors.yaml @counts.csv --raw --orientation-columns i,j,k,w --fit angles,pitch,marker,base"
)


def test_calibrate_finds_the_trackers_frame_and_a_reversed_motor(run):
    figures = calibrate(run, "counts", COUNTS)
    found = figures["found"]
    assert (found["reversed_motors"], found["negated_gains"]) == (["b"], ["b"])
    assert found["mirrored_tendons"] == []
    assert (found["orientation"], figures["delay"], figures["friction"]) == ("used", None, None)
    assert figures["lost_rows"] == 1
    RELEASE.assert_close("calibrate: outlier rows", figures["outlier_rows"])
    assert found["base_in_tracker"]["xyz"] == pytest.approx([1.0, 2.0, 0.5], abs=0.005)
    # The first row, through the gains of the written file.
    text = run("solve calibrated_counts.yaml @counts.csv --raw")
    measured = np.array(cells(text, ["input_x", "input_y", "input_z"])[0], float)
    assert numbers(text, POSE)[0, :3] == pytest.approx(measured, abs=1e-3)


def test_calibrate_keeps_the_mount_and_ignores_the_orientation(run, tmp_path):
    figures = calibrate(run, "keep_mount", f"{COUNTS} --keep-mount --position-only")
    assert figures["found"]["orientation"] is None
    solver = Solver(load_robot(tmp_path / "calibrated_keep_mount.yaml"))
    assert solver.shape([0, 0, 0]).poses[0] == pytest.approx([0, 0, 0, 0, 0, 0, 1])


def test_calibrate_fits_arcs(run):
    calibrate(run, "servos", "three_servo @servos.csv")


@pytest.mark.parametrize(("name", "flag"), [("estimated", ""), ("given", "--delay 0.06")])
def test_calibrate_joins_two_tables(run, name, flag):
    tables = "@cells.csv --time-column clock --tip-table @tracker.csv --tip-time-column when"
    line = f"single_segment {tables} --max-rows 60 --fit stiffness,base {flag}"
    assert calibrate(run, name, line)["delay"] == pytest.approx(0.06, abs=0 if flag else 0.005)


@pytest.mark.parametrize("tip", ["--tip-topic /mocap", "--tip-frame marker"])
def test_calibrate_reads_a_bag(run, tip):
    need_bags()
    calibrate(run, "bag", f"single_segment @tracked.mcap {tip} --delay 0 --fit stiffness,base")


@pytest.mark.parametrize(
    ("name", "line"),
    [
        (
            "friction",
            "@load_cells.yaml @friction.csv --runs run --fit stiffness,capstan,entry,hysteresis",
        ),
        (
            "friction_motors",
            "@motors.yaml @friction_motors.csv --fit marker,entry,hysteresis,clearance,set",
        ),
    ],
    ids=["tensions", "displacements"],
)
def test_calibrate_fits_friction(run, tmp_path, name, line):
    figures = calibrate(run, name, f"{line} --memory", margin=FRICTION * 0.3)
    friction = figures["friction"]
    assert (friction["found"], friction["runs"]) == (True, 2 if "--runs" in line else 1)
    assert friction["rmse_without"]["fitted"] > 2 * figures["fitted"]["rmse_after"]
    robot, rows = load_robot(tmp_path / f"calibrated_{name}.yaml"), FRICTION_PATHS[name][:41]
    there, *_, back = Tracker(robot).replay([*rows, *rows[:19:-1]])[20:, :3]
    assert np.linalg.norm(back - there) > FRICTION * robot.length


def test_benchmark(run):
    figures = json.loads(run("benchmark single_segment --rounds 1 --json"))
    RELEASE.assert_includes("benchmark: keys", key_paths(figures))
