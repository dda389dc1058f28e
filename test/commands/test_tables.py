"""Tables as labs make them, through `tdcr solve`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recorded import poses_in, refusal, robot_file, solve
from support import solver_for

from tdcr_kinetostatics.recordings.tables import decimals
from tdcr_kinetostatics.recordings.tables.formats import text as text_format

TENSIONS = [[0.1, 0.0, 0.05], [0.2, 0.15, 0.0]]
ROWS = "0.1,0,0.05\n0.2,0.15,0\n"
TIMED = "0,0.1,0,0.05\n1,0.2,0.15,0\n"
GRAMS = "".join(",".join(repr(t / 9.80665e-3) for t in row) + "\n" for row in TENSIONS)
NUMBERED_GRAMS = "".join(f"{n},{row}\n" for n, row in enumerate(GRAMS.split()))
FIRST, PLACES = "--columns @1,@2,@3", "--columns @2,@3,@4"


def echo(*fields):
    rows = zip(("1000", "2000"), ROWS.split(), strict=True)
    return "".join(f"17,{ns},,t1,t2,t3,{','.join(fields).format(row)}\n" for ns, row in rows)


@pytest.fixture(params=["with orjson", "without", "in small blocks"])
def any_path(request, monkeypatch):
    if request.param == "without":
        monkeypatch.setattr(decimals, "_orjson", None)
    if request.param == "in small blocks":
        monkeypatch.setattr(text_format, "_BLOCK", 30)


def expected(tensions):
    return pytest.approx(solver_for("single_segment").tip(tensions), abs=1e-13)


READ = {
    "no header": (ROWS, "", "no header"),
    "no header, a title": ("Run 7\n\n" + ROWS, "", "no header"),
    "no header, decimal commas": (ROWS.replace(",", ";").replace(".", ","), "", "no header"),
    "no header, spaces": ("# run 7\n" + ROWS.replace(",", "  "), "", "no header"),
    "no header, by position": (TIMED, PLACES, "starts at row 1"),
    "by position, in other units": ("s,a,b,c\ns,N,N,mN\n0,.1,0,50\n1,.2,.15,0\n", PLACES, "row 3"),
    "by position and by name": ("a,t2,a,a\n0.1,0,9,0.05\n0.2,0.15,9,0\n", "--columns @1,t2,@4", ""),
    "numbered headings": ("0,1,2\n" + ROWS, "--columns 0,1,2", "row 1 was read as the header"),
    "echo": (echo("{}"), "", "topic echo"),
    "echo with empty fields": (echo("", "", "{}"), "", "effort from @9"),
    "echo of every field": (echo("7,8,9", "4,5,6", "{}"), "", "effort from @13"),
    "echo, saved by a spreadsheet": (echo("{}").replace(",", ";").replace(".", ","), "", "echo"),
    "no units in their row": ("t1,t2,t3\n-,-,-\n" + ROWS, "", "row 2"),
    "units row": ("time,t1,t2,t3\ns,N,N,N\n" + TIMED, "", ""),
    "units row in words": ("t1,t2,t3\ncell A,cell B,cell C\n[g],grams,gf\n" + GRAMS, "", "row 2"),
    "grams": ("t1 [g],t2 [g],t3 (g)\n" + GRAMS, "--unit gf", ""),
    "units above the names": ("s,g,g,[gf]\ntime,t1,t2,t3\n" + NUMBERED_GRAMS, "", ""),
    "units above, by position": ("F (g),F (g),F (g)\nA,B,C\n" + GRAMS, FIRST, "row 3"),
    "a unit in a merged cell": (",Force (g),,\ntime,t1,t2,t3\n" + NUMBERED_GRAMS, "", ""),
    "units in a comment": ("t1,t2,t3\n# g,g,g\n" + GRAMS, "", ""),
    "a unit in a title": ("Masses (g)\nt1,t2,t3\n" + ROWS, "", "'g', which was not applied"),
    "a unit of a setting": ("Mass,20,g\nt1,t2,t3\n" + ROWS, "", ""),
    "one name for all": ("Force,Force,Force\n" + ROWS, FIRST, "row 2"),
    "one label for all": ("cell,cell,cell\n" + ROWS, FIRST, "row 2"),
    "a quantity below the names": ("A,B,C\nForce,Force,Force\n" + ROWS, FIRST, "row 3"),
    "a row of IDs": ("ID,1,1,1\nFrame,A,B,C\n" + TIMED, PLACES, "row 3"),
    "text in __time": ("__time,t1,t2,t3\nstart,0.1,0,0.05\n2,0.2,0.15,0\n", "", ""),
    "rows above the names": ("Type,Cell,Cell,Cell\ntime,t1,t2,t3\n" + TIMED, "", ""),
    "numbers above the names": ("1,2,3\nt1,t2,t3\n" + ROWS, "", "1 rows of numbers above"),
    "a first cell #": ("#,t1,t2,t3\n#,0.1,0,0.05\n# a pause, then on\n#,0.2,0.15,0\n#\n", "", ""),
}  # fmt: skip


@pytest.mark.parametrize("name", READ)
def test_a_labs_table_gives_the_clean_result(name, table):
    text, flags, words = READ[name]
    _, rows, notes = solve(table(text), *flags.split())
    assert poses_in(rows) == expected(TENSIONS)
    assert words in notes if words else not notes


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("0,0,1,10.5\n0,1,0,11.5\n0,1,2,12.5\n0,2,2,13.5\n", "--columns 0,1,2", "@1,@2,@3"),
        (TIMED, "", "by position"),
        ("c,b,a\n" + ROWS, "", "[t1, t2, t3]"),
        ("# c b a\n" + ROWS.replace(",", " "), "", "[t1, t2, t3]"),
        (ROWS, "--columns a,b,c", "[a, b, c]"),
        ("0.1,n/a,0\n" + ROWS, "", "row 1, column 't2'"),
        ("0,0.1,,0\n" + TIMED, PLACES, "row 1, column 'column_3'"),
        (ROWS, PLACES, "Positions count from @1"),
        ("t1,t2,t3\n" + ROWS, "--columns t1,@1,t3", "used twice"),
        ("t1,t2,t3\nlb,lb,lb\n" + ROWS, "", "'lb'"),
        ("s,a,b,c\ns,lb,lb,lb\n" + TIMED, PLACES, "'lb'"),
        ("t1,t2,t3\nN,N,pound force\n" + ROWS, "", "'pound force'"),
        ("__time,t1,t2,t3\n0,0,0,0\n,0,,\n", "", "row 3 has no time"),
        *(
            (f"__time,t1,t2,t3\n0,0,0,0\n0.1,,0,\n0.2,{bad},0,0\n", "", "row 4, column 't1'")
            for bad in ("nan", "inf", "#N/A")
        ),
        ("lb,lb,lb\nt1,t2,t3\n" + ROWS, "", "'lb'"),
        ("lb,lb,lb\n" + ROWS, FIRST, "'lb'"),
        ("t1,t2,t3\nnan,nan,nan\n" + ROWS, "", "row 2, column 't1'"),
        ("t1,t2,t3\ng,g,g\n" + ROWS, "--unit N", "not in N"),
        ("t1,t2,t3,t1\n0,0,0,0\n", "", "[@1 t1, @2 t2, @3 t3, @4 t1]"),
        (echo("{}") + "17,3000,,t2,t1,t3,0,0,0\n", "", "row 3 has 't2'"),
        (echo("{}", "", ""), "", "no effort"),
        ("time,t1,t2,t3\n" + TIMED + "2,0.1,,0\n", "", "row 4, column 't2'"),
        ("t1,t2,t3\ntrue,0,0\n", "--decimal point", "row 2"),
        ("t1,t2,t3\n" + ROWS, "--raw --unit N", "--raw"),
        ("t1,t2,t3\n" + ROWS, "--topic /a", "for a bag"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(text, flags, words, table):
    assert words in refusal(solve, table(text), *flags.split())


def test_columns_by_position_lose_no_row(table):
    text = "0,0,1,10.5\n0,1,0,11.5\n0,1,2,12.5\n0,2,2,13.5\n"
    flags = ("--input", "displacement", "--unit", "mm", "--columns", "@1,@2,@3")
    header, rows, _ = solve(table(text), *flags)
    assert [header[0], *(row[0] for row in rows)] == ["column_4", "10.5", "11.5", "12.5", "13.5"]


def test_a_sparse_table_gives_each_row_the_last_readings(table, any_path):
    text = (
        "__time,/tt/t1/effort,/tt/t1/position,/tt/t2/effort,/t3/data,/mocap/x\n"
        "1.000,0.1,7,0,,\n1.001,,,,0.05,\n1.005,,,,,0.3\n1.011,0.2,7,0.15,,\n9.0,,,,0,\n"
    )
    _, rows, notes = solve(table(text))
    assert [(row[0], row[2]) for row in rows] == [("1.001", ""), ("1.005", "0.3"), ("1.011", "")]
    assert poses_in(rows) == expected([TENSIONS[0], TENSIONS[0], [0.2, 0.15, 0.05]])
    assert "2 rows lack one" in notes


def test_raw_applies_the_gain_and_its_absence_is_noted(table, tmp_path):
    robot = robot_file(tmp_path, {f"tendons.t{n}": {"gain": 1e-3, "offset": -0.1} for n in "123"})
    counts = table("t1 [counts],t2 [g],t3\n200,100,150\n300,250,100\n")
    _, rows, notes = solve(counts, "--raw", robot=robot)
    assert (poses_in(rows), notes) == (expected(TENSIONS), "")
    assert "give --raw" in refusal(solve, counts, robot=robot)
    assert "give --raw" in refusal(solve, table("t1,t2,t3\n326,0,521\n"), robot=robot)
    assert "give --raw" in solve(table("t1,t2,t3\n" + ROWS), robot=robot)[2]


def test_a_motors_gain_is_neither_advised_for_lengths_nor_applied_to_tensions(table, tmp_path):
    gains = {f"tendons.t{n}.gain": 1e-5 for n in "123"}
    robot = robot_file(tmp_path, {"input": "displacement", **gains})
    assert "--raw" not in solve(table("t1,t2,t3\n0.01,0,0\n"), robot=robot)[2]
    assert "give --raw" in refusal(solve, table("t1,t2,t3\n1000,0,0\n"), robot=robot)
    tensions = (table("t1,t2,t3\n" + ROWS), "--input", "tension")
    _, rows, notes = solve(*tensions, robot=robot)
    assert poses_in(rows) == expected(TENSIONS)
    assert ("neither applied" in notes, "--raw" in notes) == (True, False)
    assert "not for tensions" in refusal(solve, *tensions, "--raw", robot=robot)


def test_rows_keep_their_numbers_and_text_across_blocks(table, any_path):
    text = "t1,t2,t3,note\n" + '0.1,0,+.05,"a, ""b""\nc"\n0.2,0.15,0, d\n\n' * 150
    text += "0.1,0,0.05,-1\n0.2,0.15,0,-e\n" * 150
    _, rows, _ = solve(table(text))
    assert [row[0] for row in rows] == ['a, "b"\nc', "d"] * 150 + ["-1", "'-e"] * 150
    assert poses_in(rows) == expected(TENSIONS * 300)
    assert "row 902, column 't2'" in refusal(solve, table(text + '0,"0,5",0,x\n'))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_numbers_are_read_and_written_exactly(numbers):
    (written,) = decimals.format_rows(np.array([[*numbers, np.nan]]))
    assert [*map(float, written.split(",")[:-1]), written[-4:]] == [*numbers, ",nan"]
    for style in ("{!r}", "{:.6e}", "{:.25g}", "{:+.3f}"):
        cells = [style.format(number) for number in numbers if abs(number) < 1e308] or ["0"]
        assert decimals.parse_plain(",".join(cells), len(cells)).tolist() == [*map(float, cells)]
