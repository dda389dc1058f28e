"""Simulated recordings, and `tdcr calibrate` on them in this process."""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from support import ROOT, parameters

from tdcr_kinetostatics import Solver, load_robot
from tdcr_kinetostatics.cli import main
from tdcr_kinetostatics.cli.calibrate import command as calibrate
from tdcr_kinetostatics.recordings.measurements import Measurements
from tdcr_kinetostatics.robot.loader import configure
from tdcr_kinetostatics.robot.parameter_file import format_parameters

NOISE = 2e-4
THREE_CABLE = """# One short segment with three cables.
/**:
  ros__parameters:
    input: displacement
    backbone: {youngs_modulus: 5.0e+10, diameter: 1.0e-3}
    routing_diameter: 0.016
    tendon_names: [l1, l2, l3]
    tendons:
      l1: {angle_deg: 0.0}
      l2: {angle_deg: 120.0}
      l3: {angle_deg: 240.0}
    segment_names: [arm]
    segments:
      arm: {length: 0.1, tendons: [l1, l2, l3]}
"""
# Its motors count steps.
STEEL = format_parameters(
    parameters(
        ROOT / "test" / "data" / "hanging_steel.yaml",
        {f"tendons.{segment}{k}.gain": 1.5e-5 for segment in "pd" for k in "1234"},
    )
)


def uniform(low, high, rows, tendons):
    return np.random.default_rng(1).uniform(low, high, (rows, tendons))


def opposed(rows):
    """For STEEL: each motor pays out what the opposite one pulls in."""
    pulls = uniform(-0.007, 0.007, rows, 4)
    return np.hstack([pulls[:, :2], -pulls[:, :2], pulls[:, 2:], -pulls[:, 2:]])


def poses_of(robot, inputs):
    solver = Solver(robot)
    solve = solver.shape_from_displacements if robot.holds_motors else solver.shape
    return np.array([solve(row, 2).tip for row in inputs])


def seen_from(poses, xyz, rpy):
    """In a tracker's frame, in which the base frame has this pose."""
    turn = Rotation.from_euler("xyz", rpy)
    turned = (turn * Rotation.from_quat(poses[:, 3:])).as_quat()
    return np.hstack([turn.apply(poses[:, :3]) + xyz, turned])


def noisy(poses, noise=NOISE):
    return poses[:, :3] + np.random.default_rng(2).normal(0, noise, (len(poses), 3))


class Lab:
    def __init__(self, folder, monkeypatch, capsys):
        self.file, self.output = Path(folder) / "robot.yaml", Path(folder) / "fitted.yaml"
        self._monkeypatch, self._capsys = monkeypatch, capsys

    def draw(self, text, changes=None):
        """Writes the lab's first guess."""
        self.file.write_text(text)
        if changes:
            self.file.write_text(format_parameters(parameters(self.file, changes)))

    def move(self, inputs, truth=None):
        """The poses of a robot that differs so from the first guess."""
        return poses_of(configure(parameters(self.file, truth)).robot, inputs)

    def record(self, inputs, positions, **more):
        recording = Measurements(inputs, positions, {}, list(range(2, len(inputs) + 2)), **more)
        self._monkeypatch.setattr(calibrate, "read_measurements", lambda *_: recording)

    def run(self, *flags):
        words = ["tdcr", "calibrate", self.file, "run.csv", "-o", self.output, *flags]
        self._monkeypatch.setattr(sys, "argv", list(map(str, words)))
        self._monkeypatch.setattr(main.signal, "signal", lambda *_: None)
        status = main.main()
        self.printed, self.notes = self._capsys.readouterr()
        return status

    def fit(self, *flags):
        assert self.run("--json", *flags) == 0, self.notes
        return json.loads(self.printed)

    def report(self, *flags):
        """As one line."""
        assert self.run(*flags) == 0, self.notes
        return " ".join(self.printed.split())

    @property
    def written(self):
        return configure(parameters(self.output)).settings

    def error(self, inputs, poses):
        """The written robot's greatest, by the library."""
        errors = poses_of(load_robot(self.output), inputs)[:, :3] - poses[:, :3]
        return np.linalg.norm(errors, axis=1).max()
