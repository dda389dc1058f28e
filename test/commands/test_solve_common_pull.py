"""`tdcr` on arcs whose tendons have a common pull."""

import numpy as np
import pytest
from recorded import poses_in, record, solve
from short_arc import LOOSE, arcs_yaml
from support import refuse, succeed, tdcr

BENT = np.array([0.006, -0.002, -0.006, 0.002])


@pytest.fixture
def robot(tmp_path):
    def write(common_pull=None, **keys):
        (tmp_path / "robot.yaml").write_text(arcs_yaml(common_pull, **keys))
        return tmp_path / "robot.yaml"

    return write


def tip_and_notes(file, *rows):
    result = tdcr("solve", file, *(word for row in rows for word in ("--displacements", *row)))
    assert result.returncode == 0, result.stderr
    return np.array(result.stdout.splitlines()[-1].split(",")[:3], float), result.stderr


@pytest.mark.parametrize(
    ("common_pull", "pulled_in", "tip"),
    [
        ("slack", LOOSE, [0.00797, 0, 0.07947]),
        ("length", [0.01] * 4, [0, 0, 0.07]),
        ("ignore", [0.01] * 4, [0, 0, 0.08]),
    ],
)
def test_the_key_decides_in_silence(robot, common_pull, pulled_in, tip):
    assert tip_and_notes(robot(common_pull), pulled_in) == (pytest.approx(tip, abs=1e-5), "")


@pytest.mark.parametrize(("pulled_in", "size"), [(LOOSE, "-8.75 mm"), ([0.01] * 4, " 10 mm")])
def test_without_the_key_a_large_common_pull_is_named_once(robot, pulled_in, size):
    (note,) = tip_and_notes(robot(), BENT, pulled_in, pulled_in)[1].splitlines()
    assert all(words in note for words in ("'common_pull'", "segment 'arm'", size))


def test_a_bend_or_a_small_pretension_gets_no_warning(robot):
    assert tip_and_notes(robot(), 2 * BENT, BENT + 0.002, BENT - 0.001)[1] == ""


@pytest.mark.parametrize("flags", [(), ("--memory",)])
def test_a_table_warns_once_but_not_of_a_row_with_no_pose(robot, tmp_path, flags):
    table = tmp_path / "rows.csv"
    for rows, warnings in (([BENT, [10] * 4], 0), ([BENT, LOOSE] * 50, 1)):
        np.savetxt(table, rows, delimiter=",", header="a,b,c,d", comments="")
        notes = solve(table, "--invalid-as-nan", *flags, robot=robot())[2]
        assert notes.count("'common_pull'") == warnings


@pytest.mark.parametrize(("common_pull", "x", "warnings"), [(None, 0.045, 1), ("slack", 0.008, 0)])
def test_a_bag_warns_once(robot, tmp_path, common_pull, x, warnings):
    with record(tmp_path / "bag") as bag:
        for k, row in enumerate([BENT.tolist(), *[LOOSE] * 5]):
            bag.joints(0.1 * k, row, list("abcd"), "/tendon_displacements", position=row)
    _, rows, notes = solve(tmp_path / "bag", robot=robot(common_pull))
    assert poses_in(rows)[1:, 0] == pytest.approx([x] * 5, abs=1e-4)
    assert notes.count("'common_pull'") == warnings


def test_an_arc_with_no_length_left_is_refused(robot):
    error = refuse("solve", robot("length"), "--displacements", *[0.08] * 4)
    assert "segment 'arm' would have no length left" in error


@pytest.mark.parametrize("common_pull", [None, "slack", "length"])
def test_check_says_what_a_common_pull_means(robot, common_pull):
    printed = succeed("check", robot(common_pull))
    assert f"'common_pull: {common_pull or 'ignore'}'" in printed
    for name in "abcd":
        (row,) = (line.split() for line in printed.splitlines() if line.startswith(f"{name} "))
        assert np.radians(float(row[-1])) == pytest.approx(float(row[-2]) / 5, rel=1e-3)
