"""/diagnostics: whether the pose can be trusted, and why not."""

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus

from ...errors import listing
from ...inputs.readings import Readings
from ...mechanics import Shape, statics_of
from ..node.diagnostics import Reporter
from ..subscriptions.synchronized_node import SynchronizedNode

_THIN_MARGIN = 0.1


class Health:
    """The state publisher counts into the public attributes, and calls `report` on a timer."""

    def __init__(self, node: SynchronizedNode, readings: Readings) -> None:
        self._node, self._readings = node, readings
        self._reporter = Reporter(node, "pose")
        self._since = time.monotonic()
        self.poses = 0
        self.solve_seconds = 0.0

    def report(self, shape: Shape | None, inputs: int) -> None:
        now, counts = time.monotonic(), self._node.input_log.counts
        if self._reporter.is_heard:
            missing, stale, invalid = self._readings.unusable(now)
            values = {
                "input_rate_hz": f"{inputs / (now - self._since):.1f}",
                "pose_rate_hz": f"{self.poses / (now - self._since):.1f}",
                "solve_time_us": f"{self.solve_seconds / max(self.poses, 1) * 1e6:.1f}",
                "missing_tendons": ", ".join(missing),
                "stale_tendons": ", ".join(stale),
                "invalid_tendons": ", ".join(invalid),
                "limit_margin": f"{shape.margin if shape else math.nan:.4f}",
                "wrench_age_s": f"{self._node.loads.age(now):.2f}",
                "backend": self._node.solver.backend,
                "friction": "on" if self._node.robot.has_friction else "off",
                "refused": sum(n for cause, n in counts.items() if cause.startswith("refused_")),
            }
            self._reporter.publish(*self.verdict(shape), {**values, **counts})
        self._since, self.poses, self.solve_seconds = now, 0, 0.0

    def verdict(self, shape: Shape | None) -> tuple[bytes, str]:
        synchronizer, recent = self._node.synchronizer, self._node.input_log.recent
        if synchronizer.has_input and (trouble := synchronizer.error_message()):
            return DiagnosticStatus.ERROR, trouble
        if shape is None:
            hint = recent or self._readings.name_mismatch
            return DiagnosticStatus.WARN, f"Waiting for the first input. {hint}".strip()
        tensions = shape.tensions if self._node.robot.has_tensions else 0.0
        too_high = np.flatnonzero(tensions > statics_of(self._node.solver).limits.max_tensions)
        if doubt := synchronizer.warning_message() or recent:
            return DiagnosticStatus.WARN, doubt
        if shape.margin < _THIN_MARGIN:
            summary = f"Close to the model's limits: the margin is {shape.margin:.3f}."
            return DiagnosticStatus.WARN, summary
        if len(too_high):
            names = [self._readings.names[index] for index in too_high]
            return DiagnosticStatus.WARN, f"Above max_tension: {listing(names)}."
        return DiagnosticStatus.OK, "The pose is current."
