"""Where a table ends: at a further section, or at a row with no line end."""

import pytest
from recorded import refusal, solve

from tdcr_kinetostatics.recordings.tables.formats import text as text_format


def section(name, count, names="Frame,Sub Frame,t1,t2,t3"):
    return f"{name}\n120\n{names}\n" + "".join(f"{n + 1},0,0.1,0,0\n" for n in range(count))


@pytest.mark.parametrize("count", [3, 450])
@pytest.mark.parametrize("name", ["Segments", "Devices,,,,", "Model Outputs"])
def test_a_vicon_table_ends_at_the_next_section(name, count, table, monkeypatch):
    monkeypatch.setattr(text_format, "_BLOCK", 40)
    further = section(name, 2, "Frame,Sub Frame,RX,RY,RZ")
    _, rows, notes = solve(table(f"{section('Trajectories', count)}\n{further[:-4]}"))
    assert (len(rows), "line end" in notes) == (count, False)
    assert f"ends before row {count + 5}, where the section '{name.strip(',')}'" in notes


def test_no_other_table_ends_at_such_a_word(table):
    plain = "label,n,t1,t2,t3"
    for first, second in (("Run 7", "Segments"), ("Trajectories", "Segments")):
        assert "row 6" in refusal(solve, table(section(first, 2, plain) + section(second, 2)))
    assert "row 6" in refusal(solve, table(section("Trajectories", 2) * 2))
    text = section("Trajectories", 2, "label,Sub Frame,t1,t2,t3") + "Joints,0,0,0,0\n3,0,0,0,0\n"
    assert len(solve(table(text))[1]) == 4


@pytest.mark.parametrize("delimiter", ",; ")
@pytest.mark.parametrize("end", ["0.15,0,0,3", "0.15,0,0,3\0\0"])
def test_a_last_row_whose_wanted_cells_are_whole_is_kept(end, delimiter, table):
    text = f"t1,t2,t3,rep,a\n0.1,0,0,1,5\n0.2,0,0,2,6\n{end}".replace(",", delimiter)
    _, rows, notes = solve(table(text))
    assert ([row[:2] for row in rows][1:], "It was read" in notes) == (
        [["2", "6"], ["3", ""]],
        True,
    )


def test_a_blank_at_the_end_matters_only_if_it_is_wanted(table):
    file = table("t1,t2,t3,f\n0.1,0,0,0.001\n0.2,0,0,0.002\n0.15,0,0,")
    assert len(solve(file)[1]) == 3
    _, rows, notes = solve(file, "--force-columns", "f,0,0")
    assert (len(rows), "left out" in notes) == (2, True)


def test_a_line_end_keeps_a_row_that_seems_cut(table):
    text = "t1;t2;t3\n0,15;0,25;0,50\n0,25;0,10;0,75\n0,25;0,10;0,5"
    _, rows, notes = solve(table(text))
    assert len(rows) == 2
    assert "seems cut short, so it was left out. To keep it, add a line end" in notes
    _, rows, notes = solve(table(text + "\n"))
    assert (len(rows), notes) == (3, "")
