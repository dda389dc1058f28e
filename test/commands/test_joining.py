"""Two streams that are awkward to join: steps, wrong stamps, coarse clocks, a flickering marker."""

import numpy as np
import pytest
from recorded import measure, motion, tracked


@pytest.fixture
def join(tmp_path):
    def run(input_times, inputs, times, tips, *flags):
        files = tmp_path / "motors.csv", tmp_path / "tips.csv"
        tables = (("t1,t2,t3", input_times, inputs), ("x,y,z", times, tips[:, :3]))
        for file, (names, *blocks) in zip(files, tables, strict=True):
            np.savetxt(file, np.c_[tuple(blocks)], "%.9f", ",", header=f"time,{names}", comments="")
        return measure(files[0], "--tip-table", files[1], *flags)

    return run


def worst_miss(found):
    return np.nanmax(np.abs(found.positions - tracked(found.inputs)[:, :3]))


def stepping(commands, times):
    """A command every 3 s, which takes 0.5 s to carry out."""
    steps = np.interp(times % 3, [0, 0.5], [-1, 0]) + times // 3
    tensions = np.column_stack([np.interp(steps, range(len(commands)), c) for c in commands.T])
    return tracked(tensions) + np.random.default_rng(0).normal(0, 2e-4, (len(times), 7))


@pytest.mark.parametrize("repeats", [1, 3])
@pytest.mark.parametrize("pace", [0.15, 7.0], ids=["small steps", "leaps"])
def test_a_command_is_paired_with_the_settled_tip(join, pace, repeats):
    commands, times = motion(pace * np.arange(20)), np.arange(0, 60, 0.05)
    sent = np.arange(20 * repeats) * 3 / repeats
    found, notes = join(sent, commands.repeat(repeats, 0), times, stepping(commands, times))
    assert found.inputs == pytest.approx(commands, abs=1e-8)
    assert worst_miss(found) < 1e-3
    assert (found.delay, "settled tip" in notes) == (None, True)


def test_a_reading_logged_at_rest_or_in_motion_keeps_its_own_time(join):
    commands, times, logged = motion(np.arange(20.0)), np.arange(0, 60, 0.05), np.arange(20) * 3
    for arguments in (
        (logged + 2.95, commands, times, stepping(commands, times)),
        (logged, motion(logged / 10), times, tracked(motion(times / 10))),
    ):
        found, notes = join(*arguments, "--delay", 0)
        assert (worst_miss(found) < 1e-3, "settled" in notes) == (True, False)


@pytest.mark.parametrize(("rows", "by"), [([50], 1e3), ([50, 51], -1e3), ([0], 9), ([99], -9)])
def test_stray_stamps_are_left_out_and_counted(join, rows, by):
    times = np.arange(100) / 25
    stamps = times + by * np.isin(np.arange(100), rows)
    found, notes = join(times, motion(times), stamps, tracked(motion(times)), "--delay", 0)
    assert found.times == pytest.approx(np.delete(times, rows))
    assert f"{len(rows)} of the tip's 100 samples are left out" in notes


@pytest.mark.parametrize("rate", [50, 20])
def test_a_marker_that_is_lost_in_every_other_frame(join, rate):
    early, late = np.arange(0, 4, 1 / rate), np.arange(0.005, 4, 0.01)
    tips = tracked(motion(late))
    tips[::2] = 0
    found, _ = join(early, motion(early), late, tips, "--delay", 0)
    assert np.isfinite(found.positions[:, 0]).sum() >= 4 * rate - 2
    assert worst_miss(found) < 1e-3


def test_rows_that_share_whole_seconds_are_spread_over_them(join):
    early, late = np.arange(3, 95) / 10, np.arange(10, 200) / 20
    found, notes = join(early // 1, motion(early), late // 1, tracked(motion(late)), "--delay", 0)
    assert found.times == pytest.approx(early[2:])
    assert (worst_miss(found) < 1e-6, "spread evenly" in notes) == (True, True)
