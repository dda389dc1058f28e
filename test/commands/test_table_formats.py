"""Workbooks and MAT-files as labs save them, and formats that are not read."""

import bz2
import gzip
import io
import lzma
import pickle
import subprocess
import sys
import zipfile
from datetime import datetime, time, timedelta
from importlib.util import find_spec

import numpy as np
import pytest
import scipy.io
from recorded import measure, motion, poses_in, refusal, solve, tracked
from support import ROOT, need, solver_for

TIMES = np.arange(40) / 20
TENSIONS = motion(TIMES)
TIPS = tracked(TENSIONS)[:, :3]
NAMED = dict(zip(["t1", "t2", "t3"], TENSIONS.T, strict=True))
ROWS = [["time", *NAMED], *np.column_stack([TIMES, TENSIONS]).tolist()]
TIP_ROWS = [["time", *"xyz"], *np.column_stack([TIMES, TIPS]).tolist()]


def expected(tensions=TENSIONS):
    return pytest.approx(solver_for("single_segment").tip(tensions), abs=1e-12)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.fixture
def workbook(tmp_path):
    need("bags", find_spec("openpyxl"), "openpyxl is not installed")
    from openpyxl import Workbook

    def write(sheets, merged=(), hidden=(), edits=()):
        """`edits` are to its XML, for what only other writers do."""
        book, file = Workbook(), tmp_path / "run.xlsx"
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(file)
        with zipfile.ZipFile(file) as archive:
            members = {name: archive.read(name).decode() for name in archive.namelist()}
        for old, new in edits:
            members = {name: text.replace(old, new) for name, text in members.items()}
        file.write_bytes(zipped(members))
        return file

    return write


@pytest.fixture
def mat(tmp_path):
    def write(variables, **how):
        scipy.io.savemat(tmp_path / "run.mat", variables, **how)
        return tmp_path / "run.mat"

    return write


def test_the_sheet_with_the_columns_is_found_or_named(workbook):
    half = [ROWS[0], *ROWS[1::2]]
    sheets = {"Notes": [["Run 7"]], "Empty": [], "Trial 1": ROWS, "Trial 2": half}
    _, rows, notes = solve(workbook(sheets, hidden=["Trial 2"]))
    assert (poses_in(rows), "'Trial 1'" in notes) == (expected(), True)
    file = workbook(sheets)
    assert "each of [Trial 1, Trial 2]. Choose one with --sheet" in refusal(solve, file)
    assert poses_in(solve(file, "--sheet", "trial 2")[1]) == expected(TENSIONS[::2])
    assert "only [Notes, Empty, Trial 1, Trial 2]" in refusal(solve, file, "--sheet", "Trial 3")
    assert "[t1, t2, t3]" in refusal(solve, file, "--sheet", "Notes")


def test_one_workbook_may_hold_both_tables(workbook):
    file = workbook({"A": ROWS, "B": ROWS[:9], "Tip A": TIP_ROWS, "Tip B": TIP_ROWS[:9]})
    found, _ = measure(file, "--tip-table", file, "--delay", 0, "--sheet", "A", "--sheet", "Tip A")
    assert np.hstack([found.inputs, found.positions]) == pytest.approx(np.c_[TENSIONS, TIPS])


def test_a_sheet_may_have_a_title_merged_headings_and_remarks_beside_it(workbook):
    head = [["Run 7"], [], [None, "Time", "Tension (mN)", None, None, "Note"]]
    head += [[None, None, *NAMED]]
    rows = [[None, t, *(1e3 * row).tolist()] for t, row in zip(TIMES, TENSIONS, strict=True)]
    rows[0] += ['a, "b"\nc', None, "mean", 7]
    rows[1][2] = f" {rows[1][2]}"  # stored as text
    edits = [('<dimension ref="A1:I44"', '<dimension ref="A1:B2"')]
    file = workbook({"A": head + rows}, ["A1:F1", "B3:B4", "C3:E3", "F3:F4"], edits=edits)
    header, written, _ = solve(file)
    assert (header[:2], written[0][1], poses_in(written)) == (
        ["Time", "Note"],
        'a, "b"\nc',
        expected(),
    )
    rows[5][3] = "#DIV/0!"
    assert "row 10, column 't2': '#DIV/0!'" in refusal(solve, workbook({"A": head + rows}))


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        ([datetime(1970, 1, 2), datetime(1970, 1, 2, 0, 0, 0, 250_000)], 86400),
        ([time(1, 0, 0), time(1, 0, 0, 250_000)], 3600),
        ([timedelta(seconds=2), timedelta(seconds=2.25)], 2),
    ],
)
def test_dates_and_times_are_seconds(cells, first, workbook):
    rows = [["time", *NAMED, *"xyz"], *([cell, 0, 0, 0, 1, 1, 1] for cell in cells)]
    found, _ = measure(workbook({"A": rows}))
    assert found.times == pytest.approx([first, first + 0.25], abs=1e-6)


def test_a_formula_counts_only_once_it_was_calculated(workbook):
    sheets = {"A": [[*NAMED, *"xyz"], ["=0.1*2", 0, 0.05, 1, 1, "=0.1*2"]]}

    def stored(value):
        """In the place of the empty value, however the XML was written."""
        return [(empty, f"<v>{value}</v>") for empty in ("<v/>", "<v />", "<v></v>")]

    for edits in ([], stored(0)):  # as openpyxl and XlsxWriter leave them
        for run in (solve, measure):
            message = refusal(run, workbook(sheets, edits=edits))
            assert "'=0.1*2' is a formula with no value" in message
    for edits in (stored(0.2), [*stored(0.2), ('fullCalcOnLoad="1"', "")]):
        assert poses_in(solve(workbook(sheets, edits=edits))[1]) == expected([[0.2, 0, 0.05]])


def test_text_with_decimal_commas_among_numbers_needs_the_flag(workbook):
    file = workbook({"A": [[*NAMED], ["0,2", 0, 0.05]]})
    assert "decimal mark" in refusal(solve, file)
    assert poses_in(solve(file, "--decimal", "comma")[1]) == expected([[0.2, 0, 0.05]])


def test_a_workbook_is_known_by_its_content_even_in_a_pipe(workbook):
    command = [sys.executable, "-m", "tdcr_kinetostatics", "solve", "single_segment", "-"]
    content = workbook({"A": ROWS}).read_bytes()
    printed = subprocess.run(command, input=content, capture_output=True, check=True, cwd=ROOT)
    assert np.loadtxt(printed.stdout.splitlines()[1:], delimiter=",")[:, 1:] == expected()


def test_a_damaged_or_endless_file_is_refused(workbook, mat, monkeypatch):
    for file in (workbook({"A": ROWS}), mat(NAMED)):
        file.write_bytes(file.read_bytes()[:-100])
        assert "damaged or cut short" in refusal(solve, file)
    file = workbook({"A": ROWS}, edits=[('<row r="41"', '<row r="999999999"')])
    monkeypatch.setattr("tdcr_kinetostatics.recordings.tables.formats.workbook.MAX_ROWS", 3000)
    assert "limit of 3,000 rows" in refusal(solve, file)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install" in refusal(solve, file)


def records(names, rows):
    """A struct array."""
    return np.array([tuple(row) for row in rows], [(name, object) for name in names])


def signals(*pairs):
    """Simulink's structure with time."""
    rows = [(values, 1, label) for label, values in pairs]
    return {"time": TIMES[:, None], "signals": records(["values", "dimensions", "label"], rows)}


SAVED = {
    "row vectors": (NAMED | {"time": TIMES, "rate": 20, "gains": [1, 2, 3], "by": "me"}, ""),
    "column vectors": ({name: values[:, None] for name, values in NAMED.items()}, ""),
    "a matrix": ({"F": TENSIONS, "rate": 20}, ""),
    "a matrix on its side": ({"F": TENSIONS.T}, ""),
    "a matrix among others": ({"F": TENSIONS, "tip": TIPS, "t": TIMES}, "--columns F"),
    "some columns of a matrix": ({"log": np.c_[TIMES, TENSIONS]}, "--columns log_2,log_3,@4"),
    "as To File writes it": ({"ans": np.c_[TIMES, TENSIONS].T}, "--columns @2,@3,@4"),
    "a struct": ({"run": {"cells": NAMED, "settings": {"rate": 20}}}, ""),
    "a struct for each sample": ({"log": records(NAMED, TENSIONS)}, ""),
    "a struct for each trial": (
        {"trial": records(NAMED, [2 * TENSIONS.T, TENSIONS.T])},
        "--sheet trial2",
    ),
    "two structs": ({"a": dict.fromkeys(NAMED, TIMES), "b": NAMED}, "--columns b"),
    "fields by their paths": ({"a": {"t1": TIMES}, "b": NAMED}, "--columns b.t1,t2,t3"),
    "a cell array": ({"raw": np.array(ROWS, object)}, ""),
    "labelled signals": ({"out": signals(*NAMED.items())}, ""),
    "a vector signal": ({"F": signals(("", TENSIONS.T[:, None, :]))}, "--columns F"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_mat_file_however_saved_gives_the_clean_result(name, mat):
    variables, flags = SAVED[name]
    assert poses_in(solve(mat(variables, do_compression=True), *flags.split())[1]) == expected()


@pytest.mark.parametrize("version", ["4", "5"])
@pytest.mark.parametrize("variables", [{"t1": 0.2, "t2": 0, "t3": 0.05}, {"F": [0.2, 0, 0.05]}])
def test_a_mat_file_may_hold_one_row(variables, version, mat):
    assert poses_in(solve(mat(variables, format=version))[1]) == expected([[0.2, 0, 0.05]])


def test_a_mat_file_may_hold_both_tables_each_with_its_time(mat):
    lost = np.where(np.arange(40)[:, None] == 7, np.nan, TIPS)
    labels = np.array(["a, b"] * 40, object)
    for count in (40, 30):
        tracker = {"time": TIMES[:count] + 5, "tip": lost[:count]}
        file = mat({"tracker": tracker, "motors": NAMED | {"time": TIMES, "label": labels}})
        found, _ = measure(file, "--tip-table", file, "--tip-columns", "tip", "--delay", 5)
        assert found.inputs == pytest.approx(TENSIONS[:count])
        assert found.positions == pytest.approx(lost[:count], nan_ok=True)
        assert found.labels["label"][0] == "a, b"


def test_a_doubtful_mat_file_is_refused_with_what_it_has(mat):
    assert "one of [F, tip]" in refusal(solve, mat({"F": TENSIONS, "tip": TIPS}))
    assert "one of [a, b]" in refusal(solve, mat({"a": NAMED, "b": NAMED}))
    assert "row 2, column 't1'" in refusal(
        solve, mat({"t1": [0, np.nan], "t2": [0, 0], "t3": [0, 0]})
    )
    assert "no vector or matrix" in refusal(solve, mat({"image": np.zeros((2, 3, 4))}))


def test_a_small_matrix_is_not_taken_for_the_recording(mat):
    file = mat({"log": np.c_[TIMES, TENSIONS], "rotation": np.eye(3)})
    assert "@2 log_2" in refusal(solve, file)
    assert "each column of the matrix F" in solve(mat({"F": TENSIONS.T}))[2]


def test_a_variable_or_a_sheets_name_may_state_the_unit(mat, workbook):
    for variables in ({"F": 1e3 * TENSIONS, "units": "mN"}, {"tensions_mN": 1e3 * TENSIONS}):
        assert poses_in(solve(mat(variables))[1]) == expected()
    file = workbook({"Tensions (mN)": [[*NAMED], *(1e3 * TENSIONS).tolist()]})
    assert poses_in(solve(file)[1]) == expected()


def test_matlab_objects_are_named(mat):
    """MATLAB keeps their contents in a last variable with no name."""
    file = mat({"w": np.zeros(8, np.uint8)})
    file.write_bytes(file.read_bytes().replace(b"\1\0\1\0w\0\0\0", b"\1\0\0\0\0\0\0\0"))
    assert "writetable" in refusal(solve, file)


def saved_by(save):
    save(file := io.BytesIO(), TENSIONS)
    return file.getvalue()


CSV = b"t1,t2,t3\n0,0,0\n"
OTHERS = {
    "-v7": b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF",
    "HDF5": b"\x89HDF\r\n\x1a\n\0\0",
    ".xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0",
    ".xlsb": zipped({"xl/workbook.bin": ""}),
    ".ods": zipped({"mimetype": "", "content.xml": ""}),
    "TDMS": b"TDSm\x0e\0\0\0",
    "C3D": b"\x02P\x05\0\0\0\x01\0\x64\0",
    ".npy": saved_by(np.save),
    ".npz": saved_by(np.savez),
    "Parquet": b"PAR1\x15\x04\x15\0",
    "pickle": pickle.dumps(ROWS),
    "zip archive": zipped({"run.csv": CSV}),
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "JSON": b'[\n {"t1": 0.2, "t2": 0, "t3": 0}\n]\n',
    "HTML": b"<html><table><tr><td>t1</td></tr></table></html>\n",
    "Octave": b"# Created by Octave 8.4.0\n# name: t1\n# type: scalar\n0.2\n",
    "--csv": b"header:\n  stamp:\n    sec: 1\nname:\n- t1\n- t2\n- t3\n",
}


@pytest.mark.parametrize("what", OTHERS)
def test_another_format_is_named_by_its_content(what, tmp_path):
    (file := tmp_path / "run.csv").write_bytes(OTHERS[what])
    assert what in refusal(solve, file).removeprefix(str(file))


def test_text_is_not_taken_for_another_format(tmp_path):
    for title in (b"PAR1", b"<run 7>", b'{"rate": 20}', b"MATLAB 7.3 export"):
        (file := tmp_path / "run.xlsx").write_bytes(title + b"\n" + CSV)
        assert len(solve(file)[1]) == 1
    assert "has no sheets" in refusal(solve, file, "--sheet", "A")
