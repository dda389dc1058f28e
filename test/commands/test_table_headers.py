"""Units, names and layouts of tables, and what is passed through."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recorded import measure, poses_in, refusal, robot_file, solve
from support import solver_for

from tdcr_kinetostatics.recordings.tables.formats import text as text_format

GRAM = 9.80665e-3
POSE = (0.24097, -0.05962, 0.21612)  # at 0.2, 0 and 0.05 N


def expected(tensions, robot="single_segment"):
    return pytest.approx(solver_for(robot).tip(tensions), abs=1e-12)


@pytest.mark.parametrize(
    "head",
    [
        "t1 [g],t2,t3,t4,t5,t6",
        "t1,t2,t3,t4,t5,t6 (grams)",
        "t1_g,t2_g,t3_g,t4_g,t5_g,t6_g",
        "t1,t2,t3,t4,t5,t6\n# units: g",
        *(
            f"{title}\nt1,t2,t3,t4,t5,t6"
            for title in (
                "# units: g",
                "Tensions in grams",
                "Tensions in grams,,,,,",
                "Unit,gf",
                "% Run 7, cable tension [g]",
                "All values are in g.",
                "Positions in mm; tensions in g",
            )
        ),
        "# tensions in g",
    ],
)
def test_a_unit_that_is_clear_is_applied_with_a_note(head, table):
    _, rows, notes = solve(table(f"{head}\n5,5,4,0,0,1\n"), robot="nitinol_two_segment")
    assert poses_in(rows) == expected(GRAM * np.array([[5, 5, 4, 0, 0, 1]]), "nitinol_two_segment")
    assert "were read in 'g" in notes


@pytest.mark.parametrize(
    ("head", "is_noted"),
    [
        ("Tip load in grams\nt1,t2,t3", True),
        ("Tensions in grams converted to N\nt1,t2,t3", True),
        ("Max tension (g): 500\nt1,t2,t3", True),
        ("Tension in g,50\nt1,t2,t3", True),
        ("# units: g\n# units: N\nt1,t2,t3", True),
        ("# units: counts\nt1,t2,t3", True),
        (",,,Force (g)\nt1,t2,t3", True),
        ("t1,t2 [g],t3", True),
        ("With a 20 g marker, e.g. a ball\nt1,t2,t3", False),
        ("# units: mm\nt1,t2,t3", False),
        ("Tension steps\nt1,t2,t3", False),
        ("Tensions in newtons\nt1,t2,t3", False),
        ("Tensions in grams\nt1 [N],t2 [N],t3 [N]", False),
    ],
)
def test_a_unit_that_is_in_doubt_is_not_applied(head, is_noted, table):
    _, rows, notes = solve(table(f"{head}\n0.2,0,0.05\n"))
    assert poses_in(rows) == expected([[0.2, 0, 0.05]])
    assert "give --unit" in notes if is_noted else not notes


def test_a_flag_comes_before_a_title_and_a_foreign_unit_is_refused(table):
    _, rows, notes = solve(table("Tensions in grams\nt1,t2,t3\n200,0,50\n"), "--unit", "mN")
    assert (poses_in(rows), notes) == (expected([[0.2, 0, 0.05]]), "")
    assert "'lbf'" in refusal(solve, table("Tensions in lbf\nt1,t2,t3\n0.2,0,0\n"))


@pytest.mark.parametrize(
    ("head", "inputs", "tip"),
    [
        ("# units: mm\nt1,t2,t3,x,y,z", 1e-3, 1e-3),
        ("Displacements in mm, tip positions in cm\nt1,t2,t3,x,y,z", 1e-3, 1e-2),
        ("Tip position in millimetres\nt1,t2,t3,x,y,z", 1, 1e-3),
        ("t1 [cm],t2,t3,x,y,z [mm]", 1e-2, 1e-3),
        ("t1,t2,t3,x_mm,y_mm,z_mm", 1, 1e-3),
    ],
)
def test_lengths_and_the_tip_have_units_of_their_own(head, inputs, tip, table):
    found, _ = measure(table(f"{head}\n1,2,3,4,5,6\n"), "--input", "displacement")
    assert found.inputs[0] == pytest.approx(inputs * np.array([1, 2, 3]))
    assert found.positions[0] == pytest.approx(tip * np.array([4, 5, 6]))


def test_a_unit_in_a_name_tells_a_tendons_quantities_apart(table):
    assert "[t1, t2, t3]" in refusal(solve, table("t1_mm,t2_mm,t3_mm\n0.2,0,0\n"))
    rows = solve(table("t1_mm,t1_N,t2_mm,t2_N,t3_mm,t3_N\n1,0.2,2,0,3,0.05\n"))[1]
    assert poses_in(rows) == expected([[0.2, 0, 0.05]])


def test_negative_tensions_are_counted(table, monkeypatch):
    monkeypatch.setattr(text_format, "_BLOCK", 30)
    text = "t1,t2,t3,x,y,z\n" + "-15,-2,-9,1,1,1\n" * 500 + "-20,1,-5,1,1,1\n"
    for run in (solve, measure):
        notes = run(table(text), "--unit", "g", "--negative-is-slack")[-1]
        assert "1502 negative tensions were taken as zero; the lowest is -0.196133 N" in notes
        assert "row 502, column 't1'. 501 are beyond slack_tolerance" in notes
    notes = solve(table("t1,t2,t3\n0.1,-0.001,0\n"), "--negative-is-slack")[2]
    assert ("1 negative" in notes, "sign" in notes) == (True, False)


@pytest.mark.parametrize("tension", ["0", "0,2", "0.2"])
@pytest.mark.parametrize(
    ("heading", "cells"), [("label", ["1,25"]), ("which", ["1,2", "3"]), ("a", ["0,5", "both"])]
)
def test_a_label_with_a_comma_stays_as_it_is(heading, cells, tension, table):
    text = f"{heading};t1;t2;t3\n" + "".join(f"{cell};{tension};0;0\n" for cell in cells)
    assert [row[0] for row in solve(table(text))[1]] == cells


def test_numbers_that_are_passed_through_get_a_decimal_point(table):
    text = "time;a [V];b;t1;t2;t3\n1,5;1,2;1,2;0,2;0;0\n2,5;1,3;-0,25;0,2;0;0\n"
    rows = solve(table(text))[1]
    assert [row[:3] for row in rows] == [["1.5", "1.2", "1.2"], ["2.5", "1.3", "-0.25"]]


def test_names_stay_distinct(table):
    header, rows, _ = solve(table("x,input_x,a,a,a_2,X,t1,t2,t3\n1,2,3,4,5,6,0,0,0\n"))
    assert header[:7] == ["input_x_2", "input_x", "a", "a_3", "a_2", "input_X_3", "x"]
    assert rows[0][:6] == list("123456")


@pytest.mark.parametrize("head", ["n,F,F,F", "Run 7\ns,T,T,T", "n,a,b,c\nn,F,F,F", "n,N,N,N"])
def test_one_letter_for_all_the_columns_need_not_be_a_unit(head, table):
    rows = solve(table(f"{head}\n1,0.2,0,0.05\n"), "--columns", "@2,@3,@4")[1]
    assert poses_in(rows) == expected([[0.2, 0, 0.05]])


def test_names_may_span_two_rows(table):
    text = "time,t1,t2,t3,Tip,,\n,,,,x,y,z\n0.5,0.2,0,0.05,1,2,3\n"
    header, rows, _ = solve(table(text))
    assert (header[:2], poses_in(rows)) == (["time", "input_x"], expected([[0.2, 0, 0.05]]))
    found, _ = measure(table(text))
    assert (found.times.tolist(), found.positions.tolist()) == ([0.5], [[1, 2, 3]])


def rostopic(arrays, cells, rows=3):
    names = [f"field.{array}{n}" for array in arrays.split() for n in range(3)]
    head = ",".join(["%time,field.header.seq,field.header.stamp,field.header.frame_id", *names])
    stamps = [1_700_000_000 * 10**9 + 50_000_000 * n for n in range(rows)]
    return f"{head}\n" + "".join(f"{t},{n},{t},,{cells}\n" for n, t in enumerate(stamps))


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (rostopic("name effort", "t3,t1,t2,0.05,0.2,0.0"), ""),
        (rostopic("name position effort", "t3,t1,t2,7,8,9,0.05,0.2,0.0"), ""),
        (rostopic("name effort", "c,a,b,0.05,0.2,0.0"), "--columns a,b,c"),
        (
            rostopic("name effort", "c,a,b,0.05,0.2,0.0"),
            "--columns field.effort1,field.effort2,field.effort0",
        ),
        (rostopic("data", "0.2,0.0,0.05"), ""),
        ("# units: mN\n" + rostopic("data", "200,0,50").upper(), ""),
    ],
)
def test_rostopic_echo_is_read_by_its_joints_names(text, flags, table):
    rows = solve(table(text), *flags.split())[1]
    assert poses_in(rows)[:, :3] == pytest.approx(np.array([POSE] * 3), abs=1e-5)


def test_rostopic_echo_needs_the_field_and_steady_names(table):
    assert "no effort" in refusal(solve, table(rostopic("name position", "t1,t2,t3,0,0,0")))
    text = rostopic("name effort", "t1,t2,t3,0,0,0") + "5,3,5,,t2,t1,t3,0,0,0\n"
    assert "row 5 has 't2'" in refusal(solve, table(text))


def by_joint(head, row, times=(0.0, 0.1)):
    readings = {"t1": 0.2, "t2": 0, "t3": 0.05}
    rows = (row.format(t=t, j=j, v=v, mn=1e3 * v) for t in times for j, v in readings.items())
    return "\n".join([head, *rows, ""])


@pytest.mark.parametrize(
    "text",
    [
        by_joint("timestamp,joint_name,effort", "{t},{j},{v}"),
        by_joint("cell,reading", "{j},{v}"),
        by_joint("time,name,position,effort [mN]", "{t},{j},7,{mn}"),
        by_joint("Run 7\ntime,name,tension\ns,,mN", "{t},{j},{mn}"),
        by_joint("time,name,value", "{t},{j},{v}\n{t},gripper,n/a"),
        by_joint("time;name;effort", "{t};{j};{v}").replace(".", ","),
    ],
)
def test_rows_of_one_joint_each_are_merged(text, table):
    rows = solve(table(text))[1]
    assert poses_in(rows)[:, :3] == pytest.approx(np.array([POSE] * 2), abs=1e-5)


@settings(max_examples=15)
@given(st.lists(st.permutations([0, 1, 2]), min_size=1, max_size=300), st.integers(20, 200))
def test_joints_may_come_in_any_order_and_across_blocks(tmp_path_factory, orders, block):
    tensions = np.random.default_rng(0).uniform(0, 0.2, (len(orders), 3)).tolist()
    rows = (f"{n},t{j + 1},{tensions[n][j]},{j}\n" for n, js in enumerate(orders) for j in js)
    file = tmp_path_factory.mktemp("joints") / "table.csv"
    file.write_text("time,joint,effort,velocity\n" + "".join(rows))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_format, "_BLOCK", block)
        _, rows, _ = solve(file)
    assert poses_in(rows) == expected(tensions)
    assert [row[:2] for row in rows] == [[str(n), ""] for n in range(len(orders))]


def test_joints_with_their_own_times_are_partial_readings(table, tmp_path):
    robot = robot_file(tmp_path, {f"tendons.t{n}.gain": 0.01 for n in "123"})
    text = "time,joint,effort\n0,t1,20\n0.01,t2,0\n0.02,t3,5\n0.03,t1,10\n9,t2,0\n"
    _, rows, notes = solve(table(text), "--raw", robot=robot)
    assert poses_in(rows) == expected([[0.2, 0, 0.05], [0.1, 0, 0.05]])
    assert "3 rows lack one" in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (by_joint("time,name,position", "{t},{j},{v}"), "no column is plainly its effort"),
        ("time,name,effort\n0,t1,0\n0,t2,0\n", "no row of [t3]"),
        ("time,name,effort\n0,t1,0\n1,t1,0\n0,t2,0\n1,t2,0\n0,t3,0\n1,t3,0\n", "Sort the rows"),
        ("time,name,effort\n0,t1,0\n0,t2,bad\n0,t3,0\n", "column 't2': 'bad'"),
        ("pulled,t1,t2\nt1,0.1,0\n", "no header with the columns [t3]"),
    ],
)
def test_doubtful_rows_of_one_joint_are_refused(text, words, table):
    assert words in refusal(solve, table(text))


LOG = "time,t1,t2,t3\n" + "".join(f"{n / 20:.2f},0.2000,0.0000,0.0520\n" for n in range(30))


@pytest.mark.parametrize("padding", [0, 7, 1_500_000])
def test_a_log_that_is_cut_anywhere_gives_only_whole_rows(padding, table, monkeypatch):
    monkeypatch.setattr(text_format, "_BLOCK", 400_000 if padding else 50)
    row = "1.50,0.2000,0.0000,0.0520\n"
    for kept in range(0, len(row) + 1, 1 + 4 * (padding > 7)):
        _, rows, notes = solve(table(LOG + row[:kept] + "\0" * padding))
        is_whole = kept >= len(row) - (not padding)
        assert poses_in(rows) == expected([[0.2, 0, 0.052]] * (30 + is_whole))
        assert "last row, 32, has no line end" in notes if kept and not is_whole else not notes


def test_a_typed_table_keeps_its_last_row(table):
    _, rows, notes = solve(table("t1,t2,t3\n0,0,0.006\n0,0,0.008\n0,0,0.01"))
    assert (len(rows), "'0.01' may be cut short" in notes) == (3, True)
    for text in ("t1,t2,t3,note\n0,0,0,a\n0,0,0", 't1,t2,t3,note\n0,0,0,a\n0,0,0,"b\nc"'):
        _, rows, notes = solve(table(text))
        assert (len(rows), notes) == (2, "")
    assert "not a text table" in refusal(solve, table(LOG + "\0\0" + LOG))
