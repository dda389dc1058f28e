"""A load in each row of a table: `tdcr solve`, and what a calibration is given."""

import numpy as np
import pytest
from recorded import measure, motion, poses_in, refusal, robot_file, solve
from support import ROOT, refuse, solver_for

from tdcr_kinetostatics import Tracker
from tdcr_kinetostatics.cli.solve import command

FORCES, MOMENTS = ("--force-columns", "fx,fy,fz"), ("--moment-columns", "mx,my,mz")
AT = ("--load-at-column", "s")
SOLVER = solver_for("single_segment")
RANDOM = np.random.default_rng(0)
TENSIONS = RANDOM.uniform(0, 0.07, (12, 3))
WRENCHES = RANDOM.normal(0, [1e-3] * 3 + [1e-4] * 3, (12, 6))
WRENCHES[4], WRENCHES[7] = 0, WRENCHES[6]
PLACES = np.resize([0.3, 0.4, 0.0, 0.17], 12)


def table(folder, heading, *columns, name="run.csv"):
    rows = (",".join(map(str, row)) for row in np.column_stack(columns).tolist())
    (folder / name).write_text("\n".join([heading, *rows]).replace("nan", ""), encoding="utf-8")
    return folder / name


@pytest.fixture
def loaded(tmp_path):
    return table(tmp_path, "t1,t2,t3,fx,fy,fz,mx,my,mz,s", TENSIONS, WRENCHES, PLACES)


def keywords(flags, row):
    force, moment = (
        WRENCHES[row, k : k + 3] * (f[0] in flags) for k, f in ((0, FORCES), (3, MOMENTS))
    )
    if AT[0] in flags:
        return {"point_loads": [(PLACES[row], force, moment)]}
    return {"tip_force": force, "tip_moment": moment}


@pytest.mark.parametrize("flags", [FORCES, MOMENTS, FORCES + MOMENTS, FORCES + MOMENTS + AT])
def test_each_row_is_solved_under_its_own_load(flags, loaded):
    header, rows, _ = solve(loaded, *flags)
    expected = [SOLVER.tip(row, **keywords(flags, k)) for k, row in enumerate(TENSIONS)]
    assert poses_in(rows) == pytest.approx(np.array(expected), abs=1e-9)
    assert np.abs(expected - SOLVER.tip(TENSIONS)).max() > 0.01
    assert header[:7] == ["fx", "fy", "fz", "mx", "my", "mz", "s"]


@pytest.mark.parametrize("flags", [FORCES, FORCES + MOMENTS + AT])
def test_with_memory_friction_feels_the_load_change(flags, tmp_path):
    friction = {"friction.coefficient": 0.2, "segments.main.hysteresis_moment": 2e-5}
    tracker, expected = Tracker(solver_for("single_segment", friction).robot), []
    for k, row in enumerate(TENSIONS):
        if k == 7:
            tracker.reset()
        expected.append(tracker.update(row, **keywords(flags, k)).tip)
    heading, runs = "t1,t2,t3,fx,fy,fz,mx,my,mz,s,run", np.arange(12) >= 7
    file = table(tmp_path, heading, TENSIONS, WRENCHES, PLACES, runs)
    robot = robot_file(tmp_path, friction)
    rows = solve(file, *flags, "--memory", "--runs", "run", robot=robot)[1]
    assert poses_in(rows) == pytest.approx(np.array(expected), abs=1e-9)


def test_a_steady_tip_force_acts_beside_each_rows_load(loaded):
    _, rows, notes = solve(loaded, *FORCES, *AT, "--tip-force", 5e-4, 0, 0)
    loads = [{"tip_force": [5e-4, 0, 0], **keywords(FORCES + AT, k)} for k in range(12)]
    expected = [SOLVER.tip(row, **load) for row, load in zip(TENSIONS, loads, strict=True)]
    assert poses_in(rows) == pytest.approx(np.array(expected), abs=1e-9)
    assert "together with the row's own load" in notes


GRAM = 9.80665e-3


@pytest.mark.parametrize(
    ("heading", "factors"),
    [
        ("t1,t2,t3,f [mN],m (N mm),s [mm]", (1e-3, 1e-3, 1e-3)),
        ("t1,t2,t3,f [g],m [N·m],s [cm]", (GRAM, 1, 1e-2)),
        ("t1,t2,t3,f [kg],m [mNm],s [m]", (1e3 * GRAM, 1e-3, 1)),
        ("t1,t2,t3,f_mN,m_N_mm,s_mm", (1e-3, 1e-3, 1e-3)),
        ("t1,t2,t3,f,m,s\nN,N,N,gf,N*cm,mm", (GRAM, 1e-2, 1e-3)),
        ("N,N,N,mN,Nmm,mm\nt1,t2,t3,f,m,s", (1e-3, 1e-3, 1e-3)),
    ],
)
def test_a_loads_unit_is_read_from_the_header(heading, factors, tmp_path):
    file = table(tmp_path, heading, [[0.05, 0, 0]], [np.divide([2e-3, 1e-4, 0.25], factors)])
    flags = ("--force-columns=-@4,0,0", "--moment-columns", "0,0,@5", "--load-at-column", "@6")
    expected = SOLVER.tip([0.05, 0, 0], point_loads=[(0.25, [-2e-3, 0, 0], [0, 0, 1e-4])])
    assert poses_in(solve(file, *flags)[1])[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("f,s\n0,0,0,0,0.1\n0,0,0,,0.1", "", "row 3, column 'f' is empty. Write 0"),
        ("f,s\n0,0,0,0,", "", "row 2, column 's' is empty"),
        ("f,s\n0,0,0,5 g,0.1", "", "row 2, column 'f': '5 g' is not a finite number"),
        ("f,s\n0,0,0,nan,0.1", "--invalid-as-nan", "'nan' is not a finite number"),
        ("f,s\n0,0,0,0,300", "", "row 2, column 's': the load is at 300 m, but the robot runs"),
        ("f,s\n0,0,0,0,-0.1", "", "from 0 to 0.4 m"),
        ("f [mm],s\n0,0,0,0,0", "", "cannot be in 'mm': for --force-columns"),
        ("g,s\n0,0,0,0,0", "", "--force-columns names 'f', but"),
        ("f,s\n0,0,0,0,0", "--moment-columns t1,0,0", "holds a tendon or the tip"),
        ("f,s\n0,0,0,0,0", "--moment-columns f,0,0", "used twice"),
        ("f,s\n0,0,0,0,0", "--moment-columns f,s", "each of x, y and z"),
        ("f,s\n0,0,0,0,0.4\n0,0,0,-1,0.4", "", "row 3: The robot buckles"),
    ],
)
def test_a_bad_load_is_named(text, flags, words, tmp_path):
    (file := tmp_path / "run.csv").write_text(f"t1,t2,t3,{text}\n")
    assert words in refusal(solve, file, "--force-columns", "0,0,f", *AT, *flags.split())


def test_a_load_with_no_solution_may_be_written_as_nan(tmp_path):
    file = table(tmp_path, "t1,t2,t3,f", np.zeros((3, 3)), [1e-4, -1, 0])
    for memory in ([], ["--memory"]):
        _, rows, notes = solve(file, "--force-columns", "0,0,f", "--invalid-as-nan", *memory)
        assert poses_in(rows)[:, 2] == pytest.approx([0.4, np.nan, 0.4], abs=1e-3, nan_ok=True)
        assert "1 rows have no solution" in notes


def test_the_flags_need_a_table_and_a_robot_that_feels_loads(loaded):
    assert "is for a table" in refuse("solve", "single_segment", "--tensions", 0, 0, 0, *FORCES)
    assert "needs --force-columns" in refusal(solve, loaded, *AT)
    arcs = {"robot": ROOT / "config" / "three_servo.yaml"}
    assert "'model: arcs'" in refusal(solve, loaded, "--columns", "t1,t2,t3", *FORCES, **arcs)


def test_columns_that_look_like_loads_get_a_note(loaded):
    assert "no load was taken from [fx, fy, fz]. If one acts, give --force-c" in solve(loaded)[2]
    notes = solve(loaded, *FORCES, "--unit", "mN")[2]
    assert ("--moment-columns" in notes, "--force-columns" in notes) == (True, False)
    assert "If [s] says where, give --load-at-column" in notes
    assert "the forces were read in N" in notes
    assert solve(loaded, *FORCES, *MOMENTS, *AT)[2] == ""


@pytest.mark.parametrize(("timeout", "kept"), [(0.0, [0, 1, 2, 3, 4]), (0.15, [1, 2, 4])])
def test_in_a_sparse_table_a_load_holds_until_the_next(timeout, kept, tmp_path):
    (file := tmp_path / "run.csv").write_text(
        "__time,/t1/data,/t2/data,/t3/data,/w/force/x\n"
        "0.0,0.05,0,0,\n0.1,,,,0.001\n0.2,0.02,0,0,\n0.3,0.03,0,0,\n0.4,,,,0\n"
    )
    robot = robot_file(tmp_path, {"wrench_timeout": timeout})
    _, rows, notes = solve(file, "--force-columns", "/w/force/x,0,0", robot=robot)
    pairs = [(0.05, 0), (0.05, 1e-3), (0.02, 1e-3), (0.03, 1e-3), (0.03, 0)]
    expected = np.array([SOLVER.tip([t, 0, 0], tip_force=[f, 0, 0]) for t, f in pairs])
    assert poses_in(rows) == pytest.approx(expected[kept], abs=1e-9)
    assert ("wrench_timeout" in notes) == bool(timeout)


@pytest.mark.parametrize("memory", [[], ["--memory"]])
def test_the_plot_has_the_last_solved_rows_load(memory, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    figures = []
    monkeypatch.setattr(command, "save_figure", lambda figure, _: figures.append(figure))
    file = table(tmp_path, "t1,t2,t3,f,s", [[0] * 3, [0] * 3, [-1] * 3], [1e-3, 2e-3, 0], [0.3] * 3)
    flags = ("--force-columns", "f,0,0", *AT, "--invalid-as-nan", "--plot", tmp_path / "shape.png")
    x = 1e3 * poses_in(solve(file, *flags, *memory)[1])[1, 0]
    axes = figures[0].axes[0]
    assert "force, 0.002 N at 300 mm" in axes.get_legend_handles_labels()[1]
    assert f"Tip at ({round(x, 2):g}," in axes.get_title()


def forces_in(found):
    return found.loads.vectors[:, 1]


def test_thinning_keeps_each_load_with_its_row(tmp_path):
    file = table(tmp_path, "t1,t2,t3,fx,fy,fz,x,y,z", TENSIONS, WRENCHES[:, :3], TENSIONS + 1)
    found, _ = measure(file, *FORCES, "--max-rows", 4)
    rows = np.array(found.lines) - 2
    assert (len(rows), found.inputs.tolist()) == (4, TENSIONS[rows].tolist())
    assert forces_in(found) == pytest.approx(WRENCHES[rows, :3])


def test_joining_interpolates_a_smooth_load_but_not_across_a_step(tmp_path):
    def force(times):
        return np.column_stack([1e-3 * np.sin(times), 2e-3 * (times > 1.015), 0 * times])

    times, tip_times = np.arange(200) / 100, np.arange(40) / 20 + 0.013
    file = table(tmp_path, "time,t1,t2,t3,fx,fy,fz", times, motion(times), force(times))
    tips = table(tmp_path, "time,x,y,z", tip_times, motion(tip_times), name="tip.csv")
    found, notes = measure(file, *FORCES, "--tip-table", tips, "--delay", 0)
    assert found.times == pytest.approx(np.delete(tip_times, 20))
    assert forces_in(found) == pytest.approx(force(found.times), abs=2e-8)
    assert "1 samples are left out, as the load steps" in notes


@pytest.mark.parametrize("sparse", [False, True])
def test_a_hung_weight_is_a_command_that_the_robot_settles_after(sparse, tmp_path):
    """The tendons change at every third weight, and the load cell is noisy."""
    tensions = np.repeat(TENSIONS[:4], 3, axis=0)
    forces = np.outer(np.resize([0, 1e-3, 2e-3], 12), [1, 0, 0])
    rests = np.array(
        [SOLVER.tip(t, tip_force=f)[:3] for t, f in zip(tensions, forces, strict=True)]
    )
    times = np.arange(240) / 20
    step, left = times.astype(int), np.exp(-15 * (times % 1))[:, None]
    tips = rests[step] + left * (rests[np.maximum(step - 1, 0)] - rests[step])
    read = forces[step] + np.random.default_rng(1).normal(0, 2e-6, (240, 3))
    sent = np.where((times % 3 == 0)[:, None] | (not sparse), tensions[step], np.nan)
    file = table(tmp_path, "time,t1,t2,t3,fx,fy,fz", times, sent, read)
    tip_table = table(tmp_path, "time,x,y,z", times, tips, name="tip.csv")
    robot = robot_file(tmp_path, {"input_timeout": 0.0})
    found, notes = measure(file, *FORCES, "--tip-table", tip_table, robot=robot)
    assert "settled tip" in notes
    assert found.inputs == pytest.approx(tensions)
    assert forces_in(found) == pytest.approx(forces, abs=5e-6)
    assert found.positions == pytest.approx(rests, abs=1e-5)


def test_the_delay_is_estimated_under_loads_where_a_long_recording_moves(tmp_path):
    times = np.arange(3000) / 25
    moving = np.clip(times, 70, 90)
    forces = 4e-4 * np.sin(np.outer(moving, [1.1, 1.9, 0.8]))
    file = table(tmp_path, "time,t1,t2,t3,fx,fy,fz", times, motion(moving) / 2, forces)
    tracker = Tracker(SOLVER.robot)
    rows = zip(0.6 * motion(moving), 1.2 * forces, strict=True)
    tips = np.array([tracker.update(row, 2, tip_force=force).tip[:3] for row, force in rows])
    tip_table = table(tmp_path, "time,x,y,z", times + 0.12, -tips, name="tip.csv")
    assert measure(file, *FORCES, "--tip-table", tip_table)[0].delay == pytest.approx(
        0.12, abs=5e-3
    )


def test_no_delay_is_estimated_from_a_lost_marker_or_loads_that_have_no_solution(tmp_path):
    times = np.arange(50) / 25
    file = table(tmp_path, "time,t1,t2,t3,fx,fy,fz", times, motion(times), 1e9 * motion(times))
    lost = table(tmp_path, "time,x,y,z", times, np.zeros((50, 3)), name="lost.csv")
    assert "lost in every row" in refusal(measure, file, *FORCES, "--tip-table", lost)
    seen = table(tmp_path, "time,x,y,z", times, motion(times), name="seen.csv")
    assert measure(file, *FORCES, "--tip-table", seen)[0].delay is None
