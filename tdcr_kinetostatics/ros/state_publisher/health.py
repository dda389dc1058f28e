"""/diagnostics: whether the pose can be trusted, and why not."""

import math
import time

import numpy as np

from ...errors import listing
from ...inputs.readings import Readings
from ...mechanics import Shape
from ..node.diagnostics import ERROR, OK, WARN, DiagnosticPublisher, Status
from ..subscriptions.synchronized_node import SynchronizedNode

_THIN_MARGIN = 0.1


class Health:
    """The state publisher counts into the public attributes, and calls `report` on a timer."""

    def __init__(self, node: SynchronizedNode, readings: Readings) -> None:
        self._node, self._readings = node, readings
        self._publisher = DiagnosticPublisher(node, "pose")
        self._since = time.monotonic()
        self.poses = 0
        self.solve_seconds = 0.0

    def report(self, shape: Shape | None, inputs: int) -> None:
        """`shape` is the latest, if there has been one. `inputs` came since the last report."""
        now, counts = time.monotonic(), self._node.input_log.counts
        if self._publisher.has_subscribers:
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
            self._publisher.publish(self.status(shape), {**values, **counts})
        self._since, self.poses, self.solve_seconds = now, 0, 0.0

    def status(self, shape: Shape | None) -> Status:
        synchronizer, recent = self._node.synchronizer, self._node.input_log.recent
        if synchronizer.has_input and (error := synchronizer.error_message()):
            return Status(ERROR, error)
        if shape is None:
            hint = recent or self._readings.name_mismatch
            return Status(WARN, f"Waiting for the first input. {hint}".strip())
        tensions = shape.tensions if self._node.robot.has_tensions else 0.0
        too_high = np.flatnonzero(tensions > self._node.statics.limits.max_tensions)
        if warning := synchronizer.warning_message() or recent:
            return Status(WARN, warning)
        if shape.margin < _THIN_MARGIN:
            return Status(WARN, f"Close to the model's limits: the margin is {shape.margin:.3f}.")
        if len(too_high):
            names = [self._readings.names[index] for index in too_high]
            return Status(WARN, f"Above max_tension: {listing(names)}.")
        return Status(OK, "The pose is current.")
