"""What a calibration says of the file that it was given, and of the tensions that it writes."""

import re

import numpy as np
import pytest
from lab import THREE_CABLE, noisy, seen_from, uniform
from support import solver_for

from tdcr_kinetostatics import Tracker
from tdcr_kinetostatics.cli.calibrate import command

CABLES = {f"tendons.l{k}": {"stiffness": 4000.0, "pretension": 3.0} for k in (1, 2, 3)}
PULLS = 0.005 * np.sin(np.arange(120)[:, None] * [0.11, 0.15, 0.19] + [0, 1, 2])


def replayed(lab, truth):
    return Tracker(solver_for(lab.file, truth).robot).replay(PULLS)


def test_before_is_the_same_in_the_table_the_json_and_the_plot(lab, monkeypatch):
    pytest.importorskip("matplotlib")
    lab.draw(THREE_CABLE, {"input": "tension"})
    inputs, drawn = uniform(0, 5, 50, 3), []
    poses = lab.move(inputs)
    measured = noisy(seen_from(poses, [1.0, -1.2, 0.4], [0.3, 0.1, 2.0]))
    measured[7] += 0.05
    lab.record(inputs, measured)
    monkeypatch.setattr(command, "save_figure", lambda figure, _: drawn.append(figure))
    flags = ("--fit", "stiffness,base")
    figures = lab.fit(*flags, "--plot", lab.file.with_suffix(".png"))
    parts = [figures[name] for name in ("fitted", "held_out")]
    errors = [part[f"rmse_{when}"] for when in ("before", "after") for part in parts]

    assert figures["outlier_rows"] == [9]
    squares = sum(part["rows"] * part["rmse_before"] ** 2 for part in parts)
    assert squares == pytest.approx(((poses[:, :3] - measured) ** 2).sum())
    legend = " ".join(each.get_text() for each in drawn[0].axes[-1].get_legend().get_texts())
    in_plot = np.array(re.findall(r"([\d.]+) mm", legend), float)
    assert in_plot / 1e3 == pytest.approx(errors, rel=1e-3)
    in_table = np.array(re.findall(r"([\d.]+) mm", lab.report(*flags).split("RMSE")[1]), float)
    assert in_table[[0, 2, 1, 3]] / 1e3 == pytest.approx(errors, abs=1e-6)
    assert all(np.ptp(axes.get_ylim()) < 300 for axes in drawn[0].axes[:3])


def test_before_has_the_files_own_friction_when_rows_are_replayed(lab):
    lab.draw(THREE_CABLE, {**CABLES, "segments.arm.hysteresis_moment": 3e-3})
    lab.record(PULLS, noisy(replayed(lab, {}), 1e-5))
    alone, in_order = (
        lab.fit("--fit", *flags)["fitted"]["rmse_before"]
        for flags in (["marker"], ["marker,hysteresis", "--memory"])
    )
    assert in_order < 3e-5 < alone / 10


@pytest.mark.parametrize("most", [8.0, 500.0])
def test_a_peak_tension_above_max_tension_gets_a_warning(lab, most):
    lab.draw(THREE_CABLE, {**CABLES, "tendons.l2.max_tension": most})
    lab.record(PULLS, noisy(replayed(lab, {"friction.tendon_set": 4e-5}), 1e-5))
    figures, key = lab.fit("--fit", "marker,set", "--memory"), "tendons.l2.peak_tension"
    assert 8 < lab.written[key] < 500
    assert list(figures["implausible"]) == [key] * (most == 8)
    assert (f"the written [{key}] are above max_tension" in lab.notes) == (most == 8)


def test_a_fitted_pretension_above_max_tension_gets_a_warning(lab):
    lab.draw(THREE_CABLE, {**CABLES, "tendons.l1.max_tension": 5.0})
    lab.record(PULLS, noisy(lab.move(PULLS, {"tendons.l1.pretension": 7.0}), 1e-5))
    assert "above its max_tension of 5 N" in lab.report("--fit", "pretension")
    assert "the written [tendons.l1.pretension] are above max_tension" in lab.notes
