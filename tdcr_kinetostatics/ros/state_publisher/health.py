"""/diagnostics: whether the pose can be trusted, and why not."""

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus

from ...errors import listing
from ...mechanics.shape import Shape
from ..shared.complaints import Complaints
from ..shared.reporter import Reporter
from ..shared.robot_node import RobotNode
from ..shared.tip_load import TipLoad
from .readings import Readings

_THIN_MARGIN = 0.1


class Health:
    """The state publisher counts into the public attributes, and calls `report` on a timer."""

    def __init__(
        self, node: RobotNode, readings: Readings, load: TipLoad, complaints: Complaints
    ) -> None:
        self._solver = node.solver
        self._reporter = Reporter(node)
        self._readings = readings
        self._load = load
        self._complaints = complaints
        self._since = time.monotonic()
        self.inputs = 0
        self.poses = 0
        self.solve_seconds = 0.0
        self.held_back = False  # a good message gave no pose, for want of others
        self.refusal = ""  # why the latest input gave no pose; empty if it gave one

    def report(self, solution: Shape | None) -> None:
        now = time.monotonic()
        if self.held_back and (lacking := self.lacking(now)):
            self._complaints.warn("waiting_for_input", f"No pose is published. {lacking}")
        if self._reporter.is_heard:
            self._publish(solution, now)
        self._since, self.held_back = now, False
        self.inputs, self.poses, self.solve_seconds = 0, 0, 0.0

    def lacking(self, now: float) -> str:
        """Which inputs are missing or stale; empty if none is."""
        missing, stale = self._readings.missing(), self._readings.stale(now)
        reasons = (
            f"Missing tendons, never heard: {listing(missing)}." if missing else "",
            f"Stale tendons, silent for longer than input_timeout: {listing(stale)}."
            if stale
            else "",
            "tip_wrench is stale: none came within wrench_timeout." if self._load.is_stale else "",
        )
        return " ".join(filter(None, reasons))

    def _publish(self, solution: Shape | None, now: float) -> None:
        margin, overloaded = math.nan, []
        if solution is not None:
            tensions, margin = solution.tensions, solution.margin
            too_high = np.flatnonzero(tensions > self._solver.limits.max_tensions)
            overloaded = [self._readings.names[index] for index in too_high]

        level, missing = DiagnosticStatus.WARN, self._readings.missing()
        if len(missing) == len(self._readings.names) and not self.refusal:
            summary = "Waiting for the first input."
        elif summary := self.refusal or self.lacking(now) or self._load.ignored:
            level = DiagnosticStatus.ERROR
        elif recent := self._complaints.recent:
            summary = recent
        elif margin < _THIN_MARGIN:
            summary = f"Close to the model's limits: the margin is {margin:.3f}."
        elif overloaded:
            summary = f"Above max_tension: {listing(overloaded)}."
        else:
            level, summary = DiagnosticStatus.OK, "The pose is current."

        counts = self._complaints.counts
        values = {
            "input_rate_hz": f"{self.inputs / (now - self._since):.1f}",
            "pose_rate_hz": f"{self.poses / (now - self._since):.1f}",
            "solve_time_us": f"{self.solve_seconds / max(self.poses, 1) * 1e6:.1f}",
            "missing_tendons": ", ".join(missing),
            "stale_tendons": ", ".join(self._readings.stale(now)),
            "limit_margin": f"{margin:.4f}",
            "wrench_age_s": f"{self._load.age:.2f}",
            "backend": self._solver.backend,
            "refused": sum(n for cause, n in counts.items() if cause.startswith("refused_")),
        }
        self._reporter.publish(level, summary, {**values, **counts})
