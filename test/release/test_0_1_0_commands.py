"""A script written against the `tdcr` command of 0.1.0, and the files that it wrote."""

import json
from functools import partial

import numpy as np
import pytest
from release.commands import (
    POSE,
    assert_is_a_picture,
    cells,
    flags_in,
    numbers,
    run_line,
    tension_columns,
)
from release.figures import (
    CLOSED_FORM,
    EVERY_KEY,
    GVS,
    LOADED_TENSIONS,
    TWELVE_DIGITS,
    UNLOADED_TENSIONS,
    key_paths,
)
from release.figures import V0_1_0 as RELEASE
from support import refuse

from tdcr_kinetostatics import Solver, __version__, load_robot

DATA = RELEASE.data
TENDONS = ["t1", "t2", "t3"]


@pytest.fixture
def run(tmp_path):
    return partial(run_line, RELEASE, tmp_path)


def test_version_and_commands(run):
    assert run("--version").split() == ["tdcr", __version__]
    words = set(run("--help").split())
    assert {"check", "solve", "workspace", "validate", "calibrate", "benchmark"} <= words


@pytest.mark.parametrize(
    "command", ["check", "solve", "workspace", "validate", "calibrate", "benchmark"]
)
def test_help_lists_every_flag(run, command):
    RELEASE.assert_includes(f"{command}: flags", flags_in(run(f"{command} --help")))


def test_check_prints_working_tensions_and_limits(run):
    lines = [line.split() for line in run("check three_segment").splitlines()]
    for tendon in ("t1", "t5", "t9"):
        words = [word for line in lines if line[:1] == [tendon] for word in line]
        RELEASE.assert_includes(f"check: {tendon}", words)


def test_check_passes_a_good_file_and_fails_a_missing_one(run):
    assert Solver(load_robot(EVERY_KEY)).backend in run("check", EVERY_KEY)
    assert "nowhere.yaml" in refuse("check", DATA / "nowhere.yaml")


def test_solve_takes_tensions(run, tmp_path):
    text = run("solve single_segment --tensions 0.2 0 0.05 --tensions 0,0.1,0.3 --plot")
    RELEASE.assert_close("solve: tensions", numbers(text, POSE))
    assert_is_a_picture(tmp_path / "shape.png")


def test_solve_takes_a_load(run):
    load = "--tip-force 0.04 -0.03 0.02 --tip-moment 3e-3 2e-3 -4e-3"
    text = run(f"solve @tool.yaml --tensions 1 0.5 3 1.5 0.4 1 {load} -o -")
    RELEASE.assert_loaded_poses("solve: loaded", numbers(text, POSE), 0.4)


def test_solve_takes_displacements(run):
    text = run("solve single_segment --displacements 0.02 0.01 0.01 --displacements 0.01 0 -0.02")
    found = numbers(text, [*tension_columns(TENDONS), *POSE])
    RELEASE.assert_close("solve: displacements", found[:, :3], UNLOADED_TENSIONS)
    tips = Solver(load_robot("single_segment")).tip(found[:, :3])
    assert found[:, 3:] == pytest.approx(tips, abs=CLOSED_FORM)


def test_solve_follows_the_files_input_under_load(run):
    text = run("solve", EVERY_KEY, "-", input="B [mm],A [cm]\n1,0.3\n-20,0.5\n")
    found = numbers(text, [*tension_columns("ab"), *POSE])
    RELEASE.assert_close("solve: held tensions", found[:, :2], LOADED_TENSIONS)
    RELEASE.assert_loaded_poses("solve: held poses", found[:, 2:], 0.35)


def test_solve_writes_the_stored_poses(run, tmp_path):
    run("solve single_segment @tensions.csv --output poses.csv")
    now, then = ((folder / "poses.csv").read_text() for folder in (tmp_path, DATA))
    assert cells(now, ["time"]) == cells(then, ["time"])
    names = ["time", *POSE]
    assert numbers(now, names) == pytest.approx(numbers(then, names), abs=CLOSED_FORM)


def test_solve_reads_its_stored_output_whole(run):
    names = tension_columns(TENDONS)
    text = run(f"solve single_segment @held_poses.csv --columns {','.join(names)}")
    stored = (DATA / "held_poses.csv").read_text()
    passed_through = [f"input_{name}" for name in POSE]
    assert cells(text, ["time", *passed_through]) == cells(stored, ["time", *POSE])
    assert numbers(text, POSE) == pytest.approx(numbers(stored, POSE), abs=CLOSED_FORM)


@pytest.mark.parametrize(
    ("kind", "unit", "row"),
    [
        ("tension", "N", "0.2 0.1 0"),
        ("tension", "mN", "200 100 0"),
        ("tension", "gf", "20 10 0"),
        ("tension", "kgf", "0.02 0.01 0"),
        ("displacement", "m", "0.02 0.01 0.01"),
        ("displacement", "cm", "2 1 1"),
        ("displacement", "mm", "20 10 10"),
    ],
)
def test_solve_takes_units(run, kind, unit, row):
    text = run(f"solve single_segment - --input {kind} --unit {unit}", input=f"t1 t2 t3\n{row}\n")
    if kind == "tension":
        RELEASE.assert_close(f"solve: {unit}", numbers(text, POSE))
    else:
        RELEASE.assert_close(
            "solve: lengths", numbers(text, tension_columns(TENDONS)), UNLOADED_TENSIONS
        )


def test_solve_takes_the_flags_for_awkward_tables(run, tmp_path):
    word = "\u043e\u043f\u044b\u0442"
    table = f"Run 7\nnote;a;b;c\n{word};0,200;-0,010;0\n# a pause\n=1+1;500;0;0\n"
    (tmp_path / "table.csv").write_bytes(table.encode("cp1251"))
    text = run(
        "solve single_segment table.csv --columns a,b,c --encoding cp1251 --decimal comma "
        "--negative-is-slack --invalid-as-nan --plot last.svg"
    )
    assert cells(text, ["note"]) == [[word], ["'=1+1"]]
    RELEASE.assert_close("solve: awkward", numbers(text, POSE))
    assert_is_a_picture(tmp_path / "last.svg")


def test_workspace_writes_the_stored_csv_and_solve_reads_it(run, tmp_path):
    figures = json.loads(
        run("workspace single_segment --grid 3 --max-tension 2 --output points.csv --json")
    )
    RELEASE.assert_includes("workspace: keys", key_paths(figures))
    RELEASE.assert_close(
        "workspace: counts", [figures["configurations"], figures["outside_limits"]]
    )
    RELEASE.assert_close("workspace: spans", [figures[key] for key in ("x", "y", "z", "reach")])
    names = [*TENDONS, *"xyz"]
    now, then = (numbers((folder / "points.csv").read_text(), names) for folder in (tmp_path, DATA))
    assert now == pytest.approx(then, abs=TWELVE_DIGITS)
    solved = numbers(run("solve single_segment @points.csv --decimal point"), POSE[:3])
    assert solved == pytest.approx(then[:, 3:], abs=TWELVE_DIGITS)


def test_workspace_writes_the_stored_npz(run, tmp_path):
    assert run("workspace three_segment --samples 1e1 --seed 3 -o points.npz --plot")
    with np.load(tmp_path / "points.npz") as now, np.load(DATA / "points.npz") as then:
        assert now["tendon_names"].tolist() == then["tendon_names"].tolist()
        for key in ("tensions", "positions"):
            assert now[key] == pytest.approx(then[key], abs=CLOSED_FORM)
    assert_is_a_picture(tmp_path / "workspace.png")


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("cases", "--tensions 0.4288 0.28 0.2464 --tensions 0.1 0 0 --order 6 --plot panels.pdf"),
        ("samples", "--samples 12 --seed 2 --max-tension 0.2"),
        ("grid", "--grid 2"),
    ],
    ids=["cases", "samples", "grid"],
)
def test_validate(run, tmp_path, name, flags):
    figures = json.loads(run(f"validate single_segment {flags} --json"))
    RELEASE.assert_includes("validate: keys", key_paths(figures))
    counts = [figures[key] for key in ("configurations", "outside_limits", "gvs_not_converged")]
    RELEASE.assert_close(f"validate: {name}: counts", counts)
    discrepancies = [figures["max_tip_discrepancy"], figures["mean_tip_discrepancy"]]
    RELEASE.assert_close(f"validate: {name}: discrepancies", discrepancies, GVS)
    assert len(figures["worst_tensions"]) == 3
    if "--plot" in flags:
        assert_is_a_picture(tmp_path / "panels.pdf")


def test_validate_reproduces_the_paper(run):
    figures = json.loads(run("validate --paper --order 0 --json"))  # the order that is quickest
    RELEASE.assert_includes("validate: paper: keys", key_paths(figures))
    assert figures["single_segment"]["configurations"] == 10_648
    assert figures["three_segment"]["configurations"] == 262_144


MOTORS = (
    "@motors.csv --input displacement --columns m1,m2,m3 --unit mm --tip-columns u,v,w "
    "--tip-unit mm --decimal comma --encoding utf-8"
)


@pytest.mark.parametrize(
    ("name", "flags", "output"),
    [
        ("default", "@recording.csv", "single_segment_calibrated.yaml"),
        (
            "chosen",
            "@recording.csv --fit stiffness,axial,angles,base,marker --holdout 0.25 --seed 4 "
            "--negative-is-slack --output fitted.yaml --plot",
            "fitted.yaml",
        ),
        ("motors", f"{MOTORS} --holdout-rows run=c* --holdout-rows run=d? -o a.yaml", "a.yaml"),
        (
            "tendons",
            f"{MOTORS} --fit angles,pitch,elasticity,pretension,marker --fit-rows run=a* "
            "--fit-rows run=b* -o b.yaml",
            "b.yaml",
        ),
    ],
    ids=["default", "chosen", "motors", "tendons"],
)
def test_calibrate(run, tmp_path, name, flags, output):
    figures = json.loads(run(f"calibrate single_segment {flags} --json"))
    RELEASE.assert_includes(f"calibrate: {name}: keys", key_paths(figures))
    assert (figures["output"], figures["converged"]) == (output, True)
    assert isinstance(figures["undetermined"], list)
    for part in ("fitted", "held_out"):
        counts = [figures[part]["rows"], figures[part]["unsolved_rows"]]
        RELEASE.assert_close(f"calibrate: {name}: {part} rows", counts)
        RELEASE.assert_no_worse(f"calibrate: {name}: {part} error", figures[part]["rmse_after"])

    solver = Solver(load_robot(tmp_path / output))
    if "@motors.csv" in flags:
        text = (DATA / "motors.csv").read_text().replace(",", ".").replace(";", ",")
        table = numbers(text, ["m1", "m2", "m3", *"uvw"]) / 1000
        table[:, :3] = solver.tensions_from_displacements(table[:, :3])
    else:
        table = np.loadtxt(DATA / "recording.csv", delimiter=",", skiprows=2)
    misses = np.linalg.norm(solver.tip(table[:, :3])[:, :3] - table[:, 3:], axis=1)
    RELEASE.assert_no_worse(f"calibrate: {name}: the file's error", np.sqrt(np.mean(misses**2)))
    if "--plot" in flags:
        assert_is_a_picture(tmp_path / "residuals.png")


def test_benchmark(run):
    figures = json.loads(run("benchmark single_segment --rounds 1 --json"))
    RELEASE.assert_includes("benchmark: keys", key_paths(figures))
