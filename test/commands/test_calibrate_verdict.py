"""A calibration says how good it is, and what cannot be trusted."""

import io
import sys

import numpy as np
import pytest
from lab import NOISE, STEEL, THREE_CABLE, noisy, opposed, uniform
from support import SINGLE_YAML

from tdcr_kinetostatics.cli.output import reporting
from tdcr_kinetostatics.mechanics import Statics

TENSIONS, PULLS = uniform(0, 0.25, 60, 3), uniform(-0.002, 0.008, 50, 3)
SCALE = "segments.main.backbone.bending_stiffness_scale"
TRUTH = {SCALE: 1.15, "tendons.t1.angle_deg": -3.0, "tendons.t2.angle_deg": 123.0}


@pytest.fixture
def tips(lab):
    lab.draw(SINGLE_YAML)
    return noisy(lab.move(TENSIONS, TRUTH))


def test_the_verdict_comes_first(lab, tips):
    lab.record(TENSIONS, tips, delay=0.035)
    figures = lab.fit()
    error, spread = figures["held_out"]["rmse_after"], np.linalg.norm(tips.std(axis=0))
    assert figures["verdict"] == {
        "grade": "good",
        "rows": "held_out",
        "rmse": error,
        "share_of_length": pytest.approx(error / 0.4),
        "spread": pytest.approx(spread),
    }
    assert figures["delay"] == 0.035
    assert "trails the input by 35 ms" in lab.report()
    first = lab.printed.splitlines()[0]
    for words in (f"{1e3 * error:.3g} mm", f"{error / 0.004:.2g}% of", f"{1e3 * spread:.3g} mm"):
        assert words in first


def test_lost_markers_are_left_out_and_counted(lab, tips, tmp_path):
    tips[[5, 6, 20]] = np.nan
    lab.record(TENSIONS, tips, times=np.arange(60.0))
    figures = lab.fit("--plot", tmp_path / "fit.svg")
    assert (figures["lost_rows"], figures["outlier_rows"]) == (3, [])
    assert figures["fitted"]["rows"] + figures["held_out"]["rows"] == 57
    assert figures["held_out"]["rmse_after"] < 3 * NOISE
    for words in ("marker lost: 3", "time [s]", "measured x [mm]", "predicted z [mm]", "before"):
        assert words in (tmp_path / "fit.svg").read_text()
    assert "lost in 3 rows" in lab.report()
    tips[:] = np.nan
    assert lab.run() == 1
    assert "lost in 60" in lab.notes


def test_outliers_do_not_pull_the_fit(lab, tips):
    lab.record(TENSIONS, tips)
    clean = lab.fit()
    tips[1], tips[12], tips[30:38] = 0.0, -3.7e25, tips[30:38] + np.array([0.02, 0.0, 0.0])
    figures = lab.fit()
    assert figures["outlier_rows"] == [3, 14, *range(32, 40)]
    assert figures["verdict"]["rmse"] < 3 * NOISE
    for key, deviation in clean["uncertainties"].items():
        shift = np.subtract(figures["parameters"][key], clean["parameters"][key])
        assert (np.abs(shift) < 2 * np.array(deviation)).all(), key


def test_a_long_pause_does_not_make_outliers_of_the_motion(lab):
    lab.draw(SINGLE_YAML)
    inputs = np.vstack([np.zeros((300, 3)), TENSIONS])
    tips = noisy(lab.move(inputs, TRUTH), 1e-5)
    tips[300:] = noisy(tips[300:], 2e-3)
    lab.record(inputs, tips)
    figures = lab.fit()
    assert figures["outlier_rows"] == []
    assert figures["parameters"][SCALE] == pytest.approx(1.15, abs=0.02)


@pytest.mark.parametrize("rows", ["all", "held out"])
def test_a_fit_that_explains_nothing_fails_and_writes_nothing(lab, tips, rows, tmp_path):
    wrong = np.random.default_rng(0).permutation(60) < (60 if rows == "all" else 12)
    tips[wrong] = np.roll(tips[wrong], 1, axis=0)
    lab.record(TENSIONS, tips)
    assert lab.run("--plot", tmp_path / "fit.png") == 1
    assert (lab.printed, len(lab.notes.splitlines())) == ("", 1)
    assert "explains almost nothing" in lab.notes
    assert list(tmp_path.iterdir()) == [lab.file]


def test_a_marker_offset_longer_than_the_robot_is_named(lab):
    lab.draw(THREE_CABLE)
    lab.record(PULLS, noisy(lab.move(PULLS, {"tip_offset": [0.0, 0.0, 0.12]})))
    assert "Implausible: - 'tip_offset' moved by 120 mm, on a robot 100 mm long" in lab.report()


def test_a_tendon_a_twentieth_as_stiff_is_named(lab):
    lab.draw(THREE_CABLE, {f"tendons.l{k}.stiffness": 8000.0 for k in (1, 2, 3)})
    lab.record(PULLS, noisy(lab.move(PULLS, {"tendons.l2.stiffness": 400.0})))
    named = lab.fit("--fit", "elasticity")["implausible"]
    assert list(named) == ["tendons.l2.stiffness"]
    assert float(named["tendons.l2.stiffness"].split()[2]) == pytest.approx(0.05, rel=0.1)


def test_the_one_free_turn_is_fixed(lab, tips):
    lab.record(TENSIONS, tips)
    figures = lab.fit()
    assert (figures["undetermined"], figures["implausible"]) == ([], {})
    assert figures["found"]["mean_angle_fixed"]
    assert np.mean(lab.written.per_tendon("angle_deg")) == pytest.approx(120, abs=1e-3)


def test_a_bend_at_rest_determines_that_turn(lab):
    lab.draw(SINGLE_YAML, {"backbone.rest_curvature_x": 2.0})
    turned = {f"tendons.t{k + 1}.angle_deg": 120.0 * k + 10 for k in range(3)}
    lab.record(TENSIONS, noisy(lab.move(TENSIONS, turned)))
    assert not lab.fit()["found"]["mean_angle_fixed"]
    assert lab.written.per_tendon("angle_deg") == pytest.approx([10, 130, 250], abs=0.5)


def test_uncertainties_are_the_scatter_of_repeated_fits(lab):
    lab.draw(SINGLE_YAML)
    tips, scores = lab.move(TENSIONS, {SCALE: 1.15})[:, :3], []
    for seed in range(12):
        lab.record(TENSIONS, tips + np.random.default_rng(seed).normal(0, 1e-3, tips.shape))
        figures = lab.fit("--fit", "stiffness,marker")
        fitted, deviations = (
            np.hstack(list(figures[key].values())) for key in ("parameters", "uncertainties")
        )
        scores.append((fitted - [1.15, 0, 0, 0]) / deviations)
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_sixty_rows_under_weight_take_few_solves(lab, monkeypatch):
    lab.draw(STEEL)
    inputs, solves, solve = opposed(60), [], Statics.shape
    poses = lab.move(inputs, {"tendons.p2.angle_deg": 93.0, "tendons.d1.routing_scale": 1.05})
    lab.record(inputs, noisy(poses))
    monkeypatch.setattr(Statics, "shape", lambda *a, **k: solves.append(1) or solve(*a, **k))
    figures = lab.fit()
    assert 60 < len(solves) < 2 * 60 * 41  # as two Jacobians by fresh solves would
    assert figures["held_out"]["rmse_after"] < 4 * NOISE
    assert figures["found"]["fits_as_well"] == []
    assert not any("angle" in key or "mount" in key for key in figures["undetermined"])


def test_a_bar_shows_how_far_it_is(lab, tips, monkeypatch):
    tqdm, shown = pytest.importorskip("tqdm").tqdm, []
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(reporting, "_BAR_AFTER", -1)
    monkeypatch.setattr(tqdm, "update", lambda bar, amount: shown.append(amount))
    monkeypatch.setattr(sys, "stderr", terminal)
    lab.record(TENSIONS, tips)
    lab.fit()
    assert "%|" in terminal.getvalue()
    assert min(shown) >= 0
    assert 30 < sum(shown) <= 100


def test_a_poor_fit_doubts_its_wiring_and_counts_unsolved_rows(lab):
    lab.draw(SINGLE_YAML)
    inputs, tips = TENSIONS.copy(), noisy(lab.move(TENSIONS[:, [0, 2, 1]]), 0.03)
    inputs[3] = 500.0
    lab.record(inputs, tips)
    verdict = lab.report("--holdout", "0").partition("Found")[0]
    assert verdict.startswith("A poor fit")
    assert "on the fitted rows, without 1 unsolved row " in verdict
    assert "the wiring that it found is a guess" in lab.notes
