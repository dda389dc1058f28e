"""`tdcr calibrate --memory`: whether to fit friction, which terms, and what to report of it."""

import argparse
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...calibration.friction import final_peak_tensions, fit_friction
from ...calibration.predictors import Replay
from ...calibration.result import Result, result_of
from ...calibration.robust import rmse
from ...calibration.search import Search
from ...calibration.symptoms import after_spikes, trails
from ...calibration.unknowns import DEFAULT_FRICTION, FRICTION_GROUPS
from ...errors import TdcrError, listing
from ...mechanics import refuse_for_arcs
from ...recordings.measurements import Measurements
from ...recordings.timing.runs import Runs, run_column
from ...robot.loader import Configuration, configure
from ...robot.parameter_file import overlay
from ..output.reporting import progress_in_shares
from .figures import Figures


class FrictionStage:
    """Checks the flags at once, and does its work after the frictionless fit."""

    def __init__(
        self,
        options: argparse.Namespace,
        configuration: Configuration,
        groups: list[str],
        recording: Measurements,
    ) -> None:
        self._options, self._recording, self._robot = options, recording, configuration.robot
        named = [name for name in groups if name in FRICTION_GROUPS]
        self._asked = bool(options.memory or named)
        if self._asked and not self._robot.has_tensions:
            refuse_for_arcs("friction to fit")
        self._asked |= recording.in_time_order and self._robot.has_tensions and not options.fit
        if (named or options.runs) and not (options.memory or recording.in_time_order):
            raise TdcrError("--runs, and friction in --fit, need --memory: rows in time order.")
        if len(named) == len(groups):
            raise TdcrError("Give --fit something beside friction, such as marker.")
        self._groups = named or list(DEFAULT_FRICTION[configuration.settings["input"]])
        names, labels = list(recording.labels), None
        if options.runs:
            labels = recording.labels[names[run_column(options.runs, names)]]
        starts = Runs().starts(len(recording.inputs), recording.times, labels)
        self._replay = Replay(starts, recording.times if recording.delay_is_estimate else None)
        self.fitted: list[str] = []
        self.figures: Figures = {"friction": None}
        self.notes: list[str] = []

    def scored(self, rows: Array) -> Array:
        """Of the rows to fit. The robot did not follow a sensor's glitch, but the model does."""
        excluded = after_spikes(self._recording.inputs)[rows] & self._asked
        if excluded.any():
            lines = [str(self._recording.lines[row]) for row in rows[excluded]]
            self.notes.append(f"the input has spikes, so the rows {listing(lines)} are not fitted.")
        return np.asarray(rows[~excluded])

    def added_to(
        self, found: Search, plain: Result, parts: dict[str, Array]
    ) -> tuple[Search, Result]:
        recording, first = self._recording, found.fit
        if recording.delay is not None:
            self.figures["delay"] = recording.delay + first.trial.plant.delay
            if abs(first.trial.plant.delay) > 1e-3:
                self.notes.append(
                    f"the fit puts the delay at {1e3 * self.figures['delay']:.1f} ms."
                )
        if not self._asked:
            self._advise(plain)
            return found, plain
        with progress_in_shares() as progress:
            friction = fit_friction(first, self._groups, self._replay, progress)
        result = result_of(friction.fit, keep_mount=self._options.keep_mount)
        robot, errors = result.configuration.robot, plain.poses[:, :3] - recording.positions
        peaks = final_peak_tensions(result.plant, self._replay, friction.fit.candidate.inputs)
        written = configure(overlay(result.configuration.settings.as_flat(), peaks))
        parameters = result.parameters | {k: written.settings[k] for k in (*friction.keys, *peaks)}
        self.fitted = self._groups
        if peaks and any(t.peak_tension for t in self._robot.tendons):
            self.notes.append(
                "the fit starts from the file's peak_tension. If this recording is what raised "
                "them, remove those keys and fit again."
            )
        self.figures["friction"] = {
            "found": friction.fit is not first,
            "runs": len(self._replay.run_starts) + 1,
            "rmse_without": {name: rmse(errors[rows]) for name, rows in parts.items()},
            "initial_peak_tensions": {
                t.name: max(t.peak_tension, t.pretension) for t in robot.tendons
            },
        }
        if recording.delay is not None:
            left = friction.fit.trial.plant.delay
            self.figures["delay"] = recording.delay + left
            if abs(left - first.trial.plant.delay) > 1e-3:
                self.notes.append(
                    "the delay's first estimate had friction's lag in it. Without that, it is "
                    f"{1e3 * self.figures['delay']:.1f} ms."
                )
        result = replace(result, configuration=written, parameters=parameters)
        return replace(found, fit=friction.fit), result

    def _advise(self, plain: Result) -> None:
        if self._robot.has_friction:
            self.notes.append("the file's friction is kept, but not in this fit. See --memory.")
        elif self._robot.has_tensions and trails(self._recording.positions, plain.poses[:, :3]):
            self.notes.append(
                "the tip trails the model along its way, as friction would make it. If the rows "
                "are in time order, give --memory."
            )
