import csv
import io
import re
import subprocess
import sys

import numpy as np
import pytest
from support import (
    ROOT,
    TOOL,
    assert_pose,
    bending,
    reference_cases,
    refuse,
    solver_for,
    succeed,
    tdcr,
)

CLEAN = "time,t1,t2,t3,note\n0.5,0.25,0.125,0,caf\xe9\n1.5,0.1,0.002,0.3,b\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "semicolons and decimal commas": EUROPEAN.encode(),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t").encode(),
    "quoted decimal commas": "".join(
        f'"{line}"\n' for line in EUROPEAN.replace(";", '","').splitlines()
    ).encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "spaces, units and a comment mark": (
        "% " + CLEAN.replace(",", "  ").replace("t1", "t1 [N]")
    ).encode(),
    "title that names the tendons": ("Tensions t1 t2 t3\n" + CLEAN).encode(),
    "comment": (CLEAN + "# the end\n").encode(),
    "padding": CLEAN.replace(",", " , ").encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR alone": CLEAN.replace("\n", "\r").encode(),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "title": ("Run 7, t1 pulled\n\nsep=;\n" + EUROPEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n").encode(),
    "trailing delimiter": CLEAN.replace("\n", ",\n").encode(),
    "order and case": "T3,time,note,t2,T1\n0,0.5,caf\xe9,0.125,0.25\n0.3,1.5,b,0.002,0.1".encode(),
    "units in the header": CLEAN.replace("t1", "t1 (N)")
    .replace("t2", "t2 [mN]")
    .replace("0.125", "125")
    .replace("0.002", "2")
    .encode(),
}


@pytest.fixture
def table(tmp_path):
    return tmp_path / "table.csv"


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def test_given_tensions_and_load_give_the_reference_pose():
    case = reference_cases("cosserat_two_segment", "load_09")[0]
    load = ("--tip-force", *case["tip_force"], "--tip-moment", "5e-3", "-4e-3", "3e-3")
    header, pose = rows_of(succeed("solve", case["robot"], "--tensions", *case["tensions"], *load))
    assert header == ["x", "y", "z", "qx", "qy", "qz", "qw"]
    assert_pose(np.array(pose, float), case, 2e-5)


@pytest.mark.parametrize("name", ["clean", *SAVED])
def test_a_table_however_saved_gives_the_clean_result(name, table):
    table.write_bytes(SAVED.get(name, CLEAN.encode()))
    header, *rows = rows_of(succeed("solve", "single_segment", table, encoding="utf-8"))
    assert header[:3] == ["time", "note", "x"]
    assert [row[:2] for row in rows] == [["0.5", "caf\xe9"], ["1.5", "b"]]
    expected = solver_for("single_segment").tip([[0.25, 0.125, 0], [0.1, 0.002, 0.3]])
    assert np.array([row[2:] for row in rows], float) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("cell", ["", "n/a", "nan", "1e999", "1_0", "0.2 N", "-0.5", '"0,5"'])
def test_a_bad_cell_is_named_by_row_and_column_and_nothing_is_written(cell, table, tmp_path):
    table.write_text(f"title\nt1,t2,t3\n0.1,0,0\n\n0.1,{cell},0\n")
    output = tmp_path / "poses.csv"
    output.write_text("earlier")
    assert "row 5, column 't2'" in refuse("solve", "single_segment", table, "-o", output)
    assert output.read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t1,t2\n0,0\n", "[t3]"),
        ("t1,t2,t3,t1\n0,0,0,0\n", "2 columns for 't1'"),
        ("t1,t2,t3,T1\n0,0,0,0\n", "2 columns for 't1'"),
        ("t1,t2,t3\n", "no rows"),
        ("t1,t2,t3\n0,1,0,2,0,3\n", "row 2 has 6 cells"),
        ("time,t1,t2,t3,note\n0,0.1,0.2,0.3\n0,0\n", "row 3"),
        ("t1,t2,t3,volts\n0,0,0,0.5\n0.1,0.2,0.5\n", "row 3 has 3 cells"),
        ("Run time t1 t2 t3 amps\n1 0.2 0 0.1 0.3\n", "row 2 has 5 cells"),
        ("time\t\tt1\tt2\tt3\tamps\n1\t0.2\t0\t0.1\t0.3\n", "row 2 has 5 cells"),
        ("t1,t2,t3\n0,0,0\n#N/A,,\n", "row 3, column 't1'"),
        ("t1\tt2\tt3\n1,250\t0\t0\n", "--decimal comma"),
        ("t1,t2,t3\n0,0,0\n500,0,0\n", "row 3: Segment 'main'"),
        ("t1 (lb),t2,t3\n0,0,0\n", "'lb'"),
        ('t1,t2,t3,note\n0,0,0,"open\n0.1,0,0,b\n', "row 2"),
        ("PK\x03\x04\0\x01\x02", "CSV"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(text, words, table):
    table.write_text(text)
    assert words in refuse("solve", "single_segment", table)


def test_flags_let_a_noisy_recording_through():
    flags = ("--negative-is-slack", "--invalid-as-nan", "--columns", "a,b,c", "--unit", "gf")
    result = tdcr("solve", "single_segment", "-", *flags, input="a,b,c\n10,-1,0\n1e5,0,0\n")
    good, bad = np.array(rows_of(result.stdout)[1:], float)
    assert good == pytest.approx(solver_for("single_segment").tip([0.0980665, 0, 0]))
    assert np.isnan(bad).all()
    assert "no solution" in result.stderr


def test_a_row_may_leave_off_its_note_and_flags_may_come_first(table):
    table.write_text("t1,t2,t3,note\n0,0,0,rest\n0,0,0\n")
    rows = rows_of(succeed("solve", "single_segment", "-o", "-", table))
    assert [row[:4] for row in rows[1:]] == [
        [note, "0.0", "0.0", rows[1][3]] for note in ("rest", "")
    ]


def test_text_stays_text_and_no_column_is_shadowed():
    text = "=cmd,x,t1,t2,t3\n=1+1,-2.5,0,0,0\n@a,-b,0,0,0\n"
    rows = rows_of(succeed("solve", "single_segment", "-", input=text))
    assert [row[:2] for row in rows] == [["'=cmd", "input_x"], ["'=1+1", "-2.5"], ["'@a", "'-b"]]


def test_displacements_give_tensions_and_poses():
    shape = solver_for("single_segment").shape([0.2, 0.1, 0.05])
    text = "t1,t2,t3\n" + ",".join(map(str, 1e3 * shape.tendon_displacements))
    for output in (
        succeed("solve", "single_segment", "--displacements", *shape.tendon_displacements),
        succeed(
            "solve", "single_segment", "-", "--input", "displacement", "--unit", "mm", input=text
        ),
    ):
        header, row = rows_of(output)
        assert header[0] == "t1_tension"
        assert np.array(row, float) == pytest.approx([0.2, 0.1, 0.05, *shape.tip], abs=1e-9)


def test_an_input_is_never_overwritten(table):
    table.write_text(CLEAN)
    assert "overwrite" in refuse("solve", "single_segment", table, "-o", table)
    assert table.read_text() == CLEAN


def peak_megabytes(*arguments):
    program = (
        "import sys; from tdcr_kinetostatics.cli.main import main; assert not main();"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0], file=sys.stderr)"
    )
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return int(subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stderr) / 1024


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")
def test_memory_does_not_grow_with_the_work(table, tmp_path):
    peaks = []
    for rows in (60_000, 300_000):
        table.write_text("time,t1,t2,t3\n" + "1.5,0.1,0.2,0.03\n" * rows)
        solving = peak_megabytes("solve", "single_segment", table, "-o", tmp_path / "out.csv")
        sweep = ("workspace", "single_segment", "--samples", 5 * rows, "-o", tmp_path / "out.npz")
        peaks.append([solving, peak_megabytes(*sweep)])
    assert np.diff(peaks, axis=0).max() < 15


def test_held_motors_carry_a_tool_and_memory_keeps_the_branch(tmp_path):
    robot, table = tmp_path / "sideways.yaml", tmp_path / "motors.csv"
    robot.write_text(TOOL.read_text().replace("[0.0, 0.0, -9.81]", "[9.81, 0.0, 0.0]"))
    solver, turns = solver_for(robot), np.linspace(0, 3.8, 39)
    rows = [bending(solver.robot, [[1.2 * np.cos(a), 1.2 * np.sin(a)]] * 2) for a in turns]
    np.savetxt(table, rows, "%.17g", ",", header="t1,t2,t3,t4,t5,t6", comments="")
    alone, in_order = (
        np.loadtxt(succeed("solve", robot, table, *flags).splitlines()[1:], delimiter=",")
        for flags in ([], ["--memory", "--invalid-as-nan", "--plot", tmp_path / "shape.png"])
    )
    shape = solver.shape_from_displacements(rows[33])
    assert alone[33].tolist() == [*shape.tensions, *shape.tip]
    differing = np.flatnonzero(~(np.abs(alone - in_order).max(axis=1) < 1e-5))
    assert differing.tolist() == [32, 33, 34, 35]
    assert re.search(
        r"row 37\b.*snaps", refuse("solve", robot, table, "--memory", "-o", tmp_path / "x")
    )
