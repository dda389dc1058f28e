"""What a calibration is given from tables: lost markers, trackers' exports, and two streams."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recorded import START, measure, motion, refusal, tracked
from scipy.spatial.transform import Rotation
from support import solver_for

from tdcr_kinetostatics.mechanics import statics_of
from tdcr_kinetostatics.recordings.streams import Decimator, Stream
from tdcr_kinetostatics.recordings.timing.delay import estimate_delay
from tdcr_kinetostatics.recordings.timing.regressors import candidate_regressors

TENSIONS = motion(np.arange(6.0))
SOLVER = solver_for("single_segment")
POSES = tracked(TENSIONS)


def nominal(tensions):
    return SOLVER.tip(tensions, invalid_as_nan=True)


def write(path, header, *blocks):
    rows = (",".join(map(str, row)) for row in np.column_stack(blocks).tolist())
    path.write_text("\n".join([header, *rows]).replace("nan", "").lstrip() + "\n")
    return path


@pytest.mark.parametrize("lost", [",,", "0,0,0", "NaN,NaN,NaN", ",".join(["-3.697314E28"] * 3)])
def test_a_lost_marker_keeps_its_row(lost, tmp_path):
    table = tmp_path / "run.csv"
    table.write_text(f"t1,t2,t3,x,y,z\n0.1,0,0,{lost}\n0.2,0,0,0,0,300\n0.3,0,0,{lost}\n")
    found, _ = measure(table, "--tip-unit", "mm")
    np.testing.assert_equal(found.positions, [[np.nan] * 3, [0, 0, 0.3], [np.nan] * 3])
    assert (found.inputs[:, 0].tolist(), found.lines) == ([0.1, 0.2, 0.3], [2, 3, 4])
    assert (found.times, found.quaternions, found.in_time_order) == (None, None, False)
    table.write_text(f"t1,t2,t3,x,y,z\n0.1,0,0,{lost}\n")
    assert "lost in every row" in refusal(measure, table)


def test_motive_names_repeat_so_columns_go_by_position(tmp_path):
    header = (
        "Format Version,1.23,Length Units,Millimeters\n\n"
        f",Name,,,{',tip' * 7}\n,ID,,,{',1' * 7}\n,,,,{',Rotation' * 4}{',Position' * 3}\n"
        "Frame,Time (Seconds),t1,t2,t3,X,Y,Z,W,X,Y,Z"
    )
    blocks = (range(6), np.arange(6) / 8, TENSIONS, POSES[:, 3:], 1e3 * POSES[:, :3])
    table = write(tmp_path / "take.csv", header, *blocks)
    assert "@9 tip Rotation W, @10 tip Position X" in refusal(measure, table)
    flags = ("--tip-columns", "@10,@11,@12", "--orientation-columns")
    for tendons in ("t1,t2,t3", "@3,@4,@5"):
        found, _ = measure(table, *flags, "@6,@7,@8,@9", "--columns", tendons)
        assert np.hstack([found.positions, found.quaternions]) == pytest.approx(POSES)
        assert found.times.tolist() == (np.arange(6) / 8).tolist()
    motors = write(tmp_path / "motors.csv", "time,t1,t2,t3", np.arange(6) / 8, TENSIONS)
    found, _ = measure(motors, "--tip-table", table, *flags[:2])
    assert found.positions == pytest.approx(POSES[:, :3])
    assert "unit quaternion" in refusal(measure, table, *flags, "@1,@2,@8,@9")


def test_the_second_of_two_tools_is_chosen_by_position(tmp_path):
    header = "t1,t2,t3,Port 1,Tx,Ty,Tz,Port 2,Tx,Ty,Tz"
    table = write(tmp_path / "run.csv", header, TENSIONS, np.ones((6, 5)), POSES[:, :3])
    assert "@8 Port 2, @9 Tx" in refusal(measure, table, "--tip-columns", "Tx,Ty,Tz")
    assert measure(table, "--tip-columns", "@9,@10,@11")[0].positions == pytest.approx(POSES[:, :3])


def test_an_orientation_is_found_by_its_names_unless_it_is_a_placeholder(tmp_path):
    header = "t1,t2,t3,x,y,z,Qx,Qy,Qz,Q0"
    found, _ = measure(write(tmp_path / "run.csv", header, TENSIONS, POSES))
    assert found.quaternions == pytest.approx(POSES[:, 3:])
    apart = write(
        tmp_path / "run.csv", "x,y,z,t1,t2,t3,qx,qy,qz,qw", POSES[:, :3], TENSIONS, POSES[:, 3:]
    )
    assert measure(apart)[0].quaternions is None
    still = write(tmp_path / "run.csv", header, TENSIONS, POSES[:, :3], [[0, 0, 0, 1]] * 6)
    found, notes = measure(still)
    assert (found.quaternions, "never changes" in notes) == (None, True)


def test_no_header_means_the_tendons_and_then_the_tip(tmp_path):
    found, notes = measure(write(tmp_path / "run.csv", "", TENSIONS, POSES[:, :3]))
    assert (
        np.hstack([found.inputs, found.positions]).tolist()
        == np.c_[TENSIONS, POSES[:, :3]].tolist()
    )
    assert "[t1, t2, t3, x, y, z]" in notes


@pytest.mark.parametrize(
    ("heading", "cells", "first"),
    [
        ("time [ms]", ["500", "750"], 0.5),
        ("t_us", ["500000", "750000"], 0.5),
        ("%time", [f"{START}500000000", f"{START}750000000"], START + 0.5),
        ("sec,nanosec", ["3,500000000", "3,750000000"], 3.5),
        ("Timestamp", ["1970-01-02 00:00:00.5", "1970-01-02T00:00:00.75"], 86400.5),
    ],
)
def test_times_come_in_seconds(heading, cells, first, tmp_path):
    table = tmp_path / "run.csv"
    table.write_text(f"{heading},t1,t2,t3,x,y,z\n" + "".join(f"{c},0,0,0,1,1,1\n" for c in cells))
    assert measure(table)[0].times == pytest.approx([first, first + 0.25], abs=1e-6)


def assert_joined(found, delay):
    seen = ~np.isnan(found.positions[:, 0])
    truth = tracked(found.inputs[seen])
    assert found.delay == pytest.approx(delay, abs=1e-3)
    assert np.abs(found.positions[seen] - truth[:, :3]).max() < 1e-3
    assert found.inputs == pytest.approx(motion(found.times), abs=2e-4)
    return Rotation.from_quat(truth[:, 3:]), seen


@pytest.mark.parametrize(("input_rate", "tip_rate"), [(200, 30), (20, 120)])
def test_a_second_file_is_joined_by_time_at_the_slower_rate(input_rate, tip_rate, tmp_path):
    early, late = np.arange(0, 12, 1 / input_rate), np.arange(0.503, 13, 1 / tip_rate)
    late = late[(late < 5) | (late > 6)]  # the tracker falls silent
    poses = tracked(motion(late - 0.08))
    poses[::3, 3:] *= -1
    motors = write(tmp_path / "motors.csv", "time,t1,t2,t3,run", early, motion(early), early // 6)
    tips = write(tmp_path / "tips.csv", "clock (ms),x,y,z,qx,qy,qz,qw", 1e3 * late, poses)
    assert "needs a time column" in refusal(measure, motors, "--tip-table", tips)
    found, notes = measure(motors, "--tip-table", tips, "--tip-time-column", "clock")
    turns, seen = assert_joined(found, 0.08)
    assert (turns.inv() * Rotation.from_quat(found.quaternions[seen])).magnitude().max() < 5e-3
    rate = min(input_rate, tip_rate)
    assert (len(seen), (~seen).sum()) == pytest.approx((11.58 * rate, rate), abs=2)
    assert set(found.labels["run"]) == {"0.0", "1.0"}
    assert f"delay of {1e3 * found.delay:.1f} ms" in notes


def test_clocks_that_share_no_time_need_a_delay_and_runs_stay_apart(tmp_path):
    times = np.tile(np.arange(0, 2, 0.02), 2)
    tensions = motion(np.arange(200) / 50)
    motors = write(tmp_path / "motors.csv", "time,t1,t2,t3", times, tensions)
    tips = write(tmp_path / "tips.csv", "time,x,y,z", times + 500, tracked(tensions)[:, :3])
    assert "give --delay" in refusal(measure, motors, "--tip-table", tips)
    found, _ = measure(motors, "--tip-table", tips, "--delay", 500)
    assert (found.inputs, found.delay) == (pytest.approx(tensions), 500)
    assert found.positions == pytest.approx(tracked(tensions)[:, :3])


@pytest.mark.parametrize("time", ["__time", "time"])
def test_a_sparse_table_is_joined_by_time(time, tmp_path):
    times = np.arange(0, 10, 0.005)
    rows = np.hstack([motion(times), tracked(motion(times - 0.03))[:, :3]])
    is_tip = np.arange(len(times)) % 5 == 2
    rows[is_tip, :3] = rows[~is_tip, 3:] = np.nan
    names = [f"/tt/t{n}/effort" for n in "123"] + [f"/mocap/pose/position/{x}" for x in "xyz"]
    found, _ = measure(write(tmp_path / "run.csv", ",".join([time, *names]), times, rows))
    assert assert_joined(found, 0.03)[1].sum() == pytest.approx(400, abs=2)


def test_a_long_table_is_thinned_only_on_request(tmp_path):
    table = tmp_path / "run.csv"
    table.write_text("t1,t2,t3,x,y,z\n" + "0,0,0,1,1,1\n" * 50_001)
    assert "--max-rows" in refusal(measure, table)
    found, notes = measure(table, "--max-rows", 5)
    assert (found.lines, "5 of the 50001" in notes) == ([2, 12502, 25002, 37502, 50002], True)


@given(st.lists(st.integers(0, 60), min_size=1, max_size=12), st.integers(1, 40))
def test_gathering_keeps_an_even_spread_within_its_limit(sizes, most):
    decimator, rows = Decimator(most), np.arange(sum(sizes))
    for part in np.split(rows, np.cumsum(sizes)[:-1]):
        decimator.add(Stream(part, part[:, None], part))
    stride = next(2**n for n in range(12) if len(rows[:: 2**n]) <= most)
    assert decimator.stream().lines.tolist() == rows[::stride].tolist()


@settings(max_examples=5)
@given(st.floats(-1.5, 1.5), st.booleans())
def test_the_delay_is_found_through_noise_and_reflections(delay, in_steps):
    generator, times = np.random.default_rng(0), np.arange(0, 40, 0.01)
    path = (lambda t: motion(t // 1 + np.minimum(5 * (t % 1), 1))) if in_steps else motion
    tips = tracked(path(times[::3] - delay))[:, :3]
    tips += generator.normal(0, 5e-4, tips.shape)
    tips[::97] += 0.5
    found = estimate_delay(
        times, path(times), times[::3], tips, partial(candidate_regressors, nominal)
    )
    assert found.seconds == pytest.approx(delay, abs=3e-3)


@pytest.mark.parametrize("kind", ["circle", "still", "unrelated"])
def test_no_delay_is_invented_where_the_motion_cannot_show_one(kind):
    """Round a steady circle, a delay looks like a turn of the tracker."""
    generator, times = np.random.default_rng(0), np.arange(0, 20, 0.02)
    circle = 0.1 + 0.1 * np.cos(np.add.outer(times, 2 * np.pi / 3 * np.arange(3)))
    inputs = {"circle": circle, "still": 0 * circle, "unrelated": generator.random((1000, 3))}[kind]
    tips = tracked(circle)[:, :3] + generator.normal(0, 5e-4, circle.shape)
    assert (
        estimate_delay(times, inputs, times + 0.1, tips, partial(candidate_regressors, nominal))
        is None
    )


def test_the_delay_is_found_for_nine_tendons_and_a_poor_first_guess():
    generator, times = np.random.default_rng(0), np.arange(0, 30, 0.02)
    guess = solver_for("three_segment")
    scales = {f"tendons.t{n}.routing_scale": generator.uniform(0.85, 1.15) for n in range(1, 10)}
    real = solver_for("three_segment", scales | {"tip_offset": [0.003, 0, 0.01]})
    speeds = generator.uniform(0.8, 3, 9)
    now, then = (
        statics_of(guess).ranges.working * np.sin(np.outer(t, speeds / 2)) ** 2
        for t in (times, times - 0.06)
    )
    tips = -real.tip(0.6 * then)[:, :3] + generator.normal(0, 5e-4, (len(times), 3))
    found = estimate_delay(
        times,
        now,
        times,
        tips,
        partial(candidate_regressors, partial(guess.tip, invalid_as_nan=True)),
    )
    assert abs(found.seconds - 0.06) < 3 * found.uncertainty < 0.015
