"""What the pictures hold, read from their figures."""

import itertools
import json
from importlib.util import find_spec

import numpy as np
import pytest
from support import TENTACLE, need, solver_for

from tdcr_kinetostatics.cli.main import build_parser


@pytest.fixture
def plot(tmp_path, monkeypatch):
    need("plot", find_spec("matplotlib"), "pictures need Matplotlib")
    from matplotlib.figure import Figure

    figures, save = [], Figure.savefig

    def keep(figure, *arguments, **options):
        figures.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", keep)

    def run(*arguments):
        words = [*map(str, arguments), "--plot", str(tmp_path / "picture.png")]
        options = build_parser().parse_args(words)
        options.run(options)
        return figures[-1]

    return run


def labelled(axes):
    return {each.get_label().strip(): each for each in (*axes.lines, *axes.collections)}


def panel(figure, ylabel):
    (axes,) = [each for each in figure.axes if each.get_ylabel() == ylabel]
    return axes


def assert_nothing_is_hidden(figure):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    renderer = FigureCanvasAgg(figure).get_renderer()
    flat = [axes for axes in figure.axes if axes.name != "3d"]
    for one, other in itertools.combinations([each.get_tightbbox(renderer) for each in flat], 2):
        assert not one.overlaps(other)
    for axes in filter(lambda each: each.get_legend(), figure.axes):
        assert not axes.get_legend().get_window_extent(renderer).overlaps(axes.bbox)


def test_solve_shows_the_robot_its_load_and_its_tensions(plot, tmp_path):
    flags = ("--tip-force", 0.03, 0.04, 0, "-o", tmp_path / "poses.csv")
    figure = plot("solve", TENTACLE, "--tensions", 6, 1, *flags)
    assert {"_body", "_tendons", "force, 0.05 N", "gravity, 9.81 m/s²"} <= set(
        labelled(figure.axes[0])
    )
    s, tension = labelled(panel(figure, "tension [N]"))["t1"].get_data()
    assert set(tension[s < 305]) == {6}
    assert np.isnan(tension[s > 305]).all()  # it ends there
    assert_nothing_is_hidden(figure)


def test_solve_shows_a_tables_path_with_a_gap_where_a_row_has_no_solution(plot, tmp_path):
    rows, table = np.outer(np.linspace(0, 0.2, 30), [1, 0.3, 0]), tmp_path / "rows.csv"
    rows[7] = 500
    np.savetxt(table, rows, "%.17g", ",", header="t1,t2,t3", comments="")
    figure = plot("solve", "single_segment", table, "--invalid-as-nan", "-o", tmp_path / "out.csv")
    drawn = labelled(figure.axes[0])
    expected = solver_for("single_segment").tip(rows, invalid_as_nan=True)[:, :3]
    path = np.transpose(drawn["tip's path, 30 rows"].get_data_3d())
    assert path == pytest.approx(1e3 * expected, nan_ok=True)
    assert len(drawn["_disks"].get_paths()) == 10


def test_solve_shows_displacements_for_arcs(plot, tmp_path):
    flags = ("--displacements", 0.02, -0.01, -0.01, "-o", tmp_path / "poses.csv")
    bars = panel(plot("solve", "three_servo", *flags), "pulled in [mm]").patches
    assert [bar.get_height() for bar in bars] == pytest.approx([20, -10, -10])


def test_validate_shows_the_error(plot, capsys):
    figure = plot("validate", "single_segment", "--tensions", 0.4, 0.2, 0.1, "--json")
    discrepancy = json.loads(capsys.readouterr().out)["max_tip_discrepancy"]
    (line,) = panel(figure, "distance from GVS [mm]").lines
    assert line.get_ydata()[-1] == pytest.approx(400 * discrepancy, rel=1e-3)
    assert_nothing_is_hidden(figure)


def test_workspace_shows_the_robot_among_its_points(plot):
    figure = plot("workspace", "three_servo", "--samples", 300)
    assert {"_body", "_disks", "_tendons"} <= set(labelled(figure.axes[0]))
    assert len(figure.axes[1].collections[0].get_offsets()) == 300
    assert_nothing_is_hidden(figure)
