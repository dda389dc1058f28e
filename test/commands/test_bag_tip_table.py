"""A bag's input, joined to the tip in a tracker's own export."""

import json

import numpy as np
import pytest
from recorded import NAMES, START, header, measure, motion, record, refusal, tracked
from support import succeed

SECONDS = np.arange(0, 16, 0.02)
DELAY = 0.04


def record_readings(path, lead=0):
    """`lead` is by how much the driver's clock is ahead of the recorder's."""
    with record(path) as bag:
        for second in SECONDS:
            fields = {"header": header(second + lead), "name": NAMES, "effort": motion(second)}
            bag.add(second, "/tendon_tensions", "sensor_msgs/JointState", **fields)
    return path


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return record_readings(tmp_path_factory.mktemp("lab") / "run")


def tip_table(folder, times, seconds=SECONDS, names="time,x,y,z"):
    rows = np.column_stack([times, 1e3 * tracked(motion(seconds - DELAY))[:, :3]])
    np.savetxt(folder / "tip.csv", rows, "%.6f", ",", header=names, comments="")
    return "--tip-table", folder / "tip.csv", "--tip-unit", "mm"


def assert_joined(found, delay):
    assert found.delay == pytest.approx(delay, abs=2e-3)
    assert len(found.inputs) > 400
    assert found.positions == pytest.approx(tracked(found.inputs)[:, :3], abs=1e-3)


@pytest.mark.parametrize(
    ("lead", "first", "words"),
    [
        (0, START, "clock of the input's stamps"),
        (0, 0, f"at 0.000 s, as simultaneous with the first reading, at {START}.000 s"),
        (0, 45_000, "first row, at 45000.000 s"),
        (-START, 0, "clock of the input's stamps"),
        (900 - START, START, "the recorder's"),
        (900 - START, 0, "first reading, at 900.000 s"),
    ],
)
def test_the_tables_clock_is_found_and_said(lead, first, words, run, tmp_path):
    path = record_readings(tmp_path / "run", lead + 1e-9) if lead else run
    found, notes = measure(path, *tip_table(tmp_path, first + SECONDS))
    assert_joined(found, DELAY)
    assert words in notes


@pytest.mark.parametrize(
    ("late", "delay"), [(1, None), (-1, None), (5, DELAY - 5), (5, DELAY - 5 - START)]
)
def test_a_tracker_that_was_started_apart_shows_as_a_delay(late, delay, run, tmp_path):
    flags = tip_table(tmp_path, SECONDS, SECONDS + late)
    found, _ = measure(run, *flags, *[f"--delay={delay}"] * bool(delay))
    assert_joined(found, delay or DELAY - late)


def test_a_table_of_another_day_is_not_moved_onto_the_bag(run, tmp_path):
    assert "share no time" in refusal(measure, run, *tip_table(tmp_path, START + 86400 + SECONDS))


def test_the_tips_table_flags_apply_and_the_inputs_do_not(run, tmp_path):
    flags = tip_table(tmp_path, 1 + np.arange(len(SECONDS)), names="Frame,a,b,c")
    flags += ("--tip-columns", "a,b,c", "--tip-rate", 50, "--decimal", "point")
    found, _ = measure(run, *flags)
    assert_joined(found, DELAY)
    assert {"Frame", "time"} <= found.labels.keys()
    assert "--columns is for a table" in refusal(measure, run, *flags, "--columns", "a,b,c")
    assert "one of --tip-topic" in refusal(measure, run, *flags, "--tip-frame", "marker")


def test_a_robot_is_calibrated_from_a_bag_and_a_table(run, tmp_path):
    flags = (*tip_table(tmp_path, SECONDS), "--fit", "stiffness,axial,base", "--json")
    printed = succeed("calibrate", "single_segment", run, *flags, "-o", tmp_path / "fitted.yaml")
    assert json.loads(printed)["held_out"]["rmse_after"] < 1e-4
