import json
import os
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, SINGLE_YAML, TENTACLE, refuse, solver_for, succeed, tdcr

from tdcr_kinetostatics import Solver, load_robot

NOISE = 1e-4
RECORDING = ROOT / "examples" / "recording.csv"
MEASURED = os.environ.get("TDCR_MEASURED")
needs_recordings = pytest.mark.skipif(
    not MEASURED,
    reason="set TDCR_MEASURED to the folder of the two recordings (docs/calibration.md)",
)


def record(path, inputs, tips, names=None):
    names = names or [*(f"t{index + 1}" for index in range(inputs.shape[1])), *"xyz"]
    np.savetxt(path, np.hstack([inputs, tips]), delimiter=",", header=",".join(names), comments="")


def calibrate(tmp_path, *arguments):
    return json.loads(succeed("calibrate", *arguments, "-o", tmp_path / "fitted.yaml", "--json"))


def test_it_recovers_a_robot_from_tensions_in_a_foreign_frame(tmp_path):
    truth = {
        "segments.proximal.backbone.bending_stiffness_scale": 1.3,
        "segments.distal.backbone.bending_stiffness_scale": 0.8,
        "mount.xyz": [1.0, -0.5, 0.2],
        "mount.rpy": [2.0, 0.4, -1.0],
        "tip_offset": [0.002, -0.003, 0.01],
    }
    generator = np.random.default_rng(0)
    tensions = generator.random((200, 6)) * 5
    tips = solver_for("nitinol_two_segment", truth).tip(tensions)[:, :3]
    noisy = tips + generator.normal(0, NOISE, tips.shape)
    record(tmp_path / "run.csv", tensions, 1e3 * noisy, list("abcdefuvw"))
    flags = ("--columns", "a,b,c,d,e,f", "--tip-columns", "u,v,w", "--tip-unit", "mm")
    flags += ("--fit", "stiffness,base,marker", "--plot", tmp_path / "residuals.png")
    figures = calibrate(tmp_path, "nitinol_two_segment", tmp_path / "run.csv", *flags)

    for key, value in truth.items():
        assert figures["parameters"][key] == pytest.approx(
            value, abs=2e-3 if "scale" in key else 5e-4
        )
    assert figures["undetermined"] == []
    assert (figures["fitted"]["rows"], figures["held_out"]["rows"]) == (160, 40)
    assert figures["held_out"]["rmse_before"] > 0.5
    misses = Solver(load_robot(tmp_path / "fitted.yaml")).tip(tensions)[:, :3] - noisy
    reported = (
        160 * figures["fitted"]["rmse_after"] ** 2 + 40 * figures["held_out"]["rmse_after"] ** 2
    )
    assert (misses**2).sum() == pytest.approx(reported, rel=1e-9)
    assert figures["held_out"]["rmse_after"] == pytest.approx(NOISE * 3**0.5, rel=0.25)
    assert (tmp_path / "residuals.png").stat().st_size > 10_000


def test_it_recovers_the_tendons_from_displacements(tmp_path):
    tendons = {
        "t1": {"angle_deg": 4.0, "routing_scale": 1.1, "stiffness": 60.0, "pretension": 0.05},
        "t2": {"angle_deg": 117.0, "routing_scale": 0.9, "stiffness": 90.0, "pretension": 0.02},
        "t3": {"angle_deg": 241.0, "routing_scale": 1.0, "stiffness": 150.0, "pretension": 0.08},
    }
    truth, generator = solver_for("single_segment", {"tendons": tendons}), np.random.default_rng(0)
    pulled_in = generator.uniform(-0.01, 0.02, (300, 1)) + generator.uniform(
        -0.006, 0.006, (300, 3)
    )
    tips = truth.tip(truth.tensions_from_displacements(pulled_in))[:, :3]
    record(tmp_path / "run.csv", pulled_in, tips + generator.normal(0, NOISE, tips.shape))
    flags = ("--input", "displacement", "--fit", "angles,pitch,elasticity,pretension")
    fitted = calibrate(tmp_path, "single_segment", tmp_path / "run.csv", *flags)["parameters"]
    for name, keys in tendons.items():
        for key, value in keys.items():
            assert fitted[f"tendons.{name}.{key}"] == pytest.approx(value, rel=0.03), (name, key)
    assert "input: displacement" in (tmp_path / "fitted.yaml").read_text()


def test_it_names_what_the_data_cannot_determine(tmp_path):
    flags = ("--fit", "stiffness,elasticity,angles,base")
    loose = calibrate(tmp_path, "single_segment", RECORDING, *flags)["undetermined"]
    # Tendon stiffness plays no part under tension.
    assert loose == [f"tendons.t{index}.stiffness" for index in (1, 2, 3)]


def test_held_out_rows_do_not_touch_the_fit(tmp_path):
    lines = RECORDING.read_text().splitlines()[2:]
    fits = []
    for outlier in ("0.1,0,0,0.1,0,0.3", "0.1,0,0,-0.2,0.1,0.1"):
        rows = ["set,t1,t2,t3,x,y,z", *(f"train,{line}" for line in lines), f"test_1,{outlier}"]
        (tmp_path / "run.csv").write_text("\n".join(rows))
        fits.append(
            calibrate(
                tmp_path, "single_segment", tmp_path / "run.csv", "--holdout-rows", "set=test*"
            )
        )
    assert fits[0]["parameters"] == fits[1]["parameters"]
    assert fits[0]["held_out"]["rmse_after"] < fits[1]["held_out"]["rmse_after"]


def test_an_outlier_is_named_by_its_row(tmp_path):
    lines = RECORDING.read_text().splitlines()
    lines[9] = "0.1,0.1,0,0.1,0.1,0.1"
    (tmp_path / "run.csv").write_text("\n".join(lines))
    assert "the rows [10]" in tdcr("calibrate", "single_segment", "run.csv", cwd=tmp_path).stderr


def test_it_overwrites_neither_its_input_nor_an_earlier_fit(tmp_path):
    robot, link = tmp_path / "robot.yaml", tmp_path / "link.yaml"
    robot.write_text(SINGLE_YAML)
    link.symlink_to(robot)
    assert "overwrite" in refuse("calibrate", robot, RECORDING, "-o", link)
    succeed("calibrate", robot, RECORDING, "--fit", "stiffness", cwd=tmp_path)
    assert "robot_calibrated.yaml exists" in refuse("calibrate", robot, RECORDING, cwd=tmp_path)
    assert robot.read_text() == SINGLE_YAML
    assert SINGLE_YAML in (tmp_path / "robot_calibrated.yaml").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--fit stifness", "'stiffness'"),
        ("--holdout 0.99", "at least 3"),
        ("--fit-rows a=b", "COLUMN"),
        ("--unit mm", "--input"),
        ("--tip-unit mm", "--tip-unit"),
        ("--tip-columns x,y", "--tip-columns"),
    ],
)
def test_mistakes_get_one_line(flags, words, tmp_path):
    assert words in refuse("calibrate", "single_segment", RECORDING, *flags.split(), cwd=tmp_path)


@needs_recordings
@pytest.mark.parametrize(("memory", "bound"), [("", 6.95e-3), (" --memory", 3.8e-3)])
def test_the_toronto_robot(tmp_path, memory, bound):
    table = Path(MEASURED) / "tdcr_sysid_20260511-183002_keypoints.csv"
    flags = "--unit mm --tip-columns tip_x,tip_y,tip_z --tip-unit mm"
    flags += " --holdout-rows pattern_label=rep1_all3_*" + memory
    figures = calibrate(
        tmp_path, ROOT / "examples" / "toronto_three_segment.yaml", table, *flags.split()
    )
    assert (figures["held_out"]["rows"], figures["held_out"]["unsolved_rows"]) == (443, 0)
    assert figures["held_out"]["rmse_after"] < bound


@needs_recordings
def test_the_tentacle(tmp_path):
    flags = "--columns tension1_N,tension2_N --tip-columns p4_x_m,p4_y_m,p4_z_m --fit stiffness"
    flags += " --fit-rows source_file=m[12]_u0[12].csv --fit-rows source_file=m[12]_u0[12]5.csv"
    figures = calibrate(
        tmp_path, TENTACLE, Path(MEASURED) / "soromox_tentacle_static.csv", *flags.split()
    )
    assert (figures["fitted"]["rows"], figures["fitted"]["unsolved_rows"]) == (8, 0)
    assert figures["fitted"]["rmse_after"] < 35.6e-3
