"""`tdcr calibrate --memory` and `tdcr solve --memory`, on simulated robots with friction."""

import json

import numpy as np
import pytest
from lab import STEEL, THREE_CABLE, noisy, seen_from
from recorded import header, motion, parts, poses_in, record, robot_file, solve
from support import ROOT, parameters, solver_for, succeed

from tdcr_kinetostatics import Tracker
from tdcr_kinetostatics.calibration.predictors import Plant, Replay
from tdcr_kinetostatics.mechanics import QuasiStatics

ELASTIC = {f"tendons.l{k}": {"stiffness": 4000.0, "pretension": 3.0} for k in (1, 2, 3)}
ON_MOTORS = {
    "friction.entry": 0.12,
    "friction.hole_clearance": 3e-4,
    "friction.tendon_set": 4e-5,
    "segments.arm.hysteresis_moment": 2e-3,
}
ON_LOAD_CELLS = {"friction.coefficient": 0.1, "friction.entry": 0.06}
SINGLE = (ROOT / "config" / "single_segment.yaml").read_text()


def waves(rows, tendons):
    """From -1 to 1, and growing."""
    paces = 0.11 + 0.037 * np.arange(tendons)
    steps = np.arange(rows)[:, None]
    return np.sin(steps * paces + np.arange(tendons)) * np.minimum(0.3 + steps / rows, 1)


def pulls(rows):
    each = 0.006 * waves(rows, 4)
    return each[:, :3] - each[:, :3].mean(axis=1, keepdims=True) + 0.15 * each[:, 3:]


def replayed(file, changes, inputs):
    return Tracker(solver_for(file, changes).robot).replay(inputs)


def test_it_recovers_friction_from_displacements_and_the_node_reproduces_the_fit(lab):
    lab.draw(THREE_CABLE, ELASTIC)
    inputs = pulls(400)
    poses = seen_from(replayed(lab.file, ON_MOTORS, inputs), [0.3, 0, 0.1], [0.2, 0.1, 1.0])
    measured = noisy(poses, 2e-5)
    measured[50:60] = np.nan
    lab.record(inputs, measured)
    figures = lab.fit("--memory", "--fit", "base,marker")
    assert {key: lab.written[key] for key in ON_MOTORS} == pytest.approx(ON_MOTORS, rel=0.03)
    friction = figures["friction"]
    assert figures["held_out"]["rmse_after"] < 5e-5 < friction["rmse_without"]["held_out"] / 10

    first = {f"tendons.{k}.peak_tension": v for k, v in friction["initial_peak_tensions"].items()}
    misses = replayed(lab.output, first, inputs)[:, :3] - measured
    fitted, held_out = (figures[part] for part in ("fitted", "held_out"))
    squares = sum(part["rows"] * part["rmse_after"] ** 2 for part in (fitted, held_out))
    assert np.nansum(misses**2) == pytest.approx(squares, rel=1e-6)
    later = np.vstack([inputs, 0.3 * inputs[:60]])
    went_on = seen_from(replayed(lab.file, ON_MOTORS, later), [0.3, 0, 0.1], [0.2, 0.1, 1.0])
    as_left, as_new = (
        np.abs(replayed(lab.output, peaks, later[400:]) - went_on[400:])[30:, :3].max()
        for peaks in ({}, first)
    )
    assert as_left < 2e-4 < as_new


def test_it_recovers_friction_from_tensions_under_weight_in_several_runs(lab):
    lab.draw(STEEL, {"input": "tension"})
    truth = {**ON_LOAD_CELLS, "segments.prox.backbone.bending_stiffness_scale": 1.2}
    runs = np.split(4 + 3.5 * waves(240, 8), 2)
    runs[1] = runs[1][::-1]
    poses = np.vstack([replayed(lab.file, truth, run) for run in runs])
    times = np.tile(np.arange(120.0), 2)
    times[60:120] += 500  # a pause
    lab.record(np.vstack(runs), noisy(poses, 2e-5), times=times)
    figures = lab.fit("--memory", "--fit", "stiffness")
    assert {key: lab.written[key] for key in truth} == pytest.approx(truth, rel=0.02)
    assert lab.written["segments.dist.hysteresis_moment"] < 2e-5
    assert figures["friction"]["runs"] == 2


def test_it_finds_none_where_there_is_none(lab):
    lab.draw(THREE_CABLE, {**ELASTIC, "friction.entry": 0.2, "friction.coefficient": 0.1})
    inputs = pulls(200)
    lab.record(
        inputs, noisy(replayed(lab.file, {"friction": {"entry": 0, "coefficient": 0}}, inputs))
    )
    assert "The recording shows no friction." in lab.report("--memory", "--fit", "base")
    assert not solver_for(lab.output).robot.has_friction


def test_a_spike_in_the_input_does_not_pull_the_fit(lab):
    lab.draw(STEEL, {"input": "tension"})
    inputs = 4 + 3.5 * waves(150, 8)
    poses = replayed(lab.file, ON_LOAD_CELLS, inputs)
    inputs[80, 4] = 30
    lab.record(inputs, noisy(poses, 1e-4))
    lab.fit("--memory", "--fit", "stiffness,capstan,entry")
    assert {key: lab.written[key] for key in ON_LOAD_CELLS} == pytest.approx(ON_LOAD_CELLS, rel=0.1)
    assert "the input has spikes" in lab.notes


@pytest.mark.parametrize("truth", [ON_LOAD_CELLS, {}], ids=["friction", "none"])
def test_a_plain_fit_suggests_it_only_where_the_tip_trails(lab, truth):
    lab.draw(SINGLE)
    inputs = motion(np.arange(200) / 10)
    lab.record(inputs, noisy(replayed(lab.file, truth, inputs)))
    assert lab.fit("--fit", "stiffness")["friction"] is None
    assert ("give --memory" in lab.notes) == bool(truth)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--runs a", "need --memory"),
        ("--fit base,set", "need --memory"),
        ("--memory --runs a", "'a'"),
    ],
)
def test_flags_that_cannot_work_are_refused(lab, flags, words):
    lab.draw(THREE_CABLE)
    lab.record(pulls(20), np.ones((20, 3)))
    assert lab.run(*flags.split()) == 1
    assert words in lab.notes


def test_a_bag_tells_friction_from_the_trackers_delay(tmp_path):
    seconds = np.arange(0, 14, 0.02)
    tips = replayed("single_segment", ON_LOAD_CELLS, motion(seconds))
    with record(tmp_path / "run") as bag:
        for second, tip in zip(seconds, tips, strict=True):
            bag.joints(second, motion(second))
            point = {"header": header(second + 0.06, "mocap"), "point": parts(tip[:3])}
            bag.add(second + 0.06, "/tip", "geometry_msgs/PointStamped", **point)
    flags = ("--tip-topic", "/tip", "--json", "-o", tmp_path / "fit.yaml")
    figures = json.loads(succeed("calibrate", "single_segment", tmp_path / "run", *flags))
    assert figures["delay"] == pytest.approx(0.06, abs=0.003)
    fitted = parameters(tmp_path / "fit.yaml")
    assert {key: float(fitted[key]) for key in ON_LOAD_CELLS} == pytest.approx(
        ON_LOAD_CELLS, rel=0.05
    )


def test_solve_starts_afresh_where_time_goes_back_or_the_run_changes(tmp_path):
    robot, inputs = robot_file(tmp_path, ON_LOAD_CELLS), motion(np.arange(30) / 5)
    times, runs = np.r_[0:5, 90:105, 0:10], np.repeat([1, 2, 2], 10)
    table = np.column_stack([times, runs, inputs])
    np.savetxt(tmp_path / "run.csv", table, "%.17g", ",", header="time,run,t1,t2,t3", comments="")
    for flags, starts in ((["--memory"], [20]), (["--memory", "--runs", "RUN"], [10, 20])):
        _, rows, notes = solve(tmp_path / "run.csv", *flags, robot=robot)
        expected = np.vstack([replayed(robot, {}, run) for run in np.split(inputs, starts)])
        assert (poses_in(rows).tolist(), notes) == (expected.tolist(), "")
    _, rows, notes = solve(tmp_path / "run.csv", robot=robot)
    assert np.array_equal(poses_in(rows), solver_for("single_segment").tip(inputs))
    assert "friction is left out" in notes


def test_few_robots_are_replayed(lab, monkeypatch):
    lab.draw(THREE_CABLE, ELASTIC)
    inputs, replays, replay = pulls(300), [], QuasiStatics.replay
    lab.record(inputs, noisy(replayed(lab.file, ON_MOTORS, inputs), 1e-4))
    monkeypatch.setattr(
        QuasiStatics, "replay", lambda *a, **k: replays.append(1) or replay(*a, **k)
    )
    assert lab.fit("--memory")["held_out"]["rmse_after"] < 2e-4
    assert len(replays) < 7 * 16  # a Jacobian takes 16


@pytest.mark.parametrize("tip_mass", [0.0, 0.02])
def test_a_perturbed_marker_moves_as_in_a_fresh_replay(lab, tip_mass):
    lab.draw(STEEL, {"input": "tension", "tip_mass": tip_mass, **ON_LOAD_CELLS})
    inputs, shifted = 4 + 3.5 * waves(10, 8), {"tip_offset": [0.01, -0.02, 0.03]}
    base, other = (Plant(solver_for(lab.file, changes).robot) for changes in ({}, shifted))
    prediction = Replay(np.zeros(0, int), times=None)(base, inputs, np.arange(10))
    np.testing.assert_allclose(prediction.poses, replayed(lab.file, {}, inputs), atol=1e-9)
    expected = Replay(np.zeros(0, int), None, whole_steps=True)(other, inputs, np.arange(10)).poses
    np.testing.assert_allclose(prediction.perturbed([other])[0], expected, atol=1e-9)
