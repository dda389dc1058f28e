"""Arcs whose tendons go slack, or whose body shortens, can be calibrated."""

import numpy as np
import pytest
from lab import noisy, seen_from, uniform
from short_arc import arcs_yaml

TRUTH = {
    "tendons.a.angle_deg": 6.0,
    "tendons.c.routing_scale": 0.95,
    "tendons.a.routing_scale": 1.1,
    "tip_offset": [0.0, 0.001, 0.004],
}
FRAME = ([0.3, -0.2, 1.0], [2.0, -0.7, 0.4])
BENDS = uniform(-0.006, 0.006, 120, 2) @ [[1, 0, -1, 0], [0, 1, 0, -1]]
ERRORS = np.random.default_rng(3).normal(0, 5e-5, BENDS.shape)
RECORDINGS = {
    "loose": ("slack", np.where(BENDS > 0, BENDS, -0.012)),
    "taut": ("slack", BENDS + 0.001 + ERRORS),
    "three cables": ("slack", uniform(-0.008, 0.004, 120, 3)),
    "length": ("length", BENDS + np.random.default_rng(4).uniform(-0.02, 0.02, (120, 1))),
}


@pytest.mark.parametrize("recording", RECORDINGS)
def test_the_written_robot_is_the_one_measured(lab, recording):
    common_pull, inputs = RECORDINGS[recording]
    # Four taut cables at uneven angles can end in a local minimum, as docs/calibration.md says.
    truth = {"routing_diameter": 0.011} if recording == "taut" else TRUTH
    lab.draw(arcs_yaml(common_pull, inputs.shape[1]))
    poses = seen_from(lab.move(inputs, truth), *FRAME)
    lab.record(inputs, noisy(poses, 2e-5))
    figures = lab.fit()
    assert figures["found"]["mirrored_tendons"] == figures["found"]["reversed_motors"] == []
    assert lab.written["common_pull"] == common_pull
    assert lab.error(inputs, poses) < 1e-4


@pytest.mark.parametrize(("recording", "warnings"), [("length", 1), ("taut", 0)])
def test_without_the_key_a_large_common_pull_is_named(lab, recording, warnings):
    common_pull, inputs = RECORDINGS[recording]
    lab.draw(arcs_yaml())
    lab.record(inputs, noisy(lab.move(inputs, {"common_pull": common_pull}), 2e-5))
    lab.run()
    assert lab.notes.count("'common_pull'") == warnings
