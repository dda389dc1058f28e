"""Where a table ends: at a further section, or at a row with no line end."""

import pytest
from recorded import refusal, solve

from tdcr_kinetostatics.recordings.tables.formats import text as text_format


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return write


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
