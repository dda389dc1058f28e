"""Whether the pose can be trusted, and why not: on /diagnostics, and for a `PoseMonitor`."""

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus

from ...errors import listing
from ...inputs.readings import Readings
from ...inputs.synchronizer import PERIOD
from ...mechanics import Shape
from ..node.diagnostics import ERROR, OK, WARN, DiagnosticPublisher, Status
from ..node.robot_node import LATCHED
from ..subscriptions import pose_monitor
from ..subscriptions.synchronized_node import SynchronizedNode

_THIN_MARGIN = 0.1
_NO_READING = "No reading has come since the state publisher started."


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


class Heartbeat:
    """Tells each `PoseMonitor` whether the pose is live: at once if that changes, and steadily."""

    def __init__(self, node: SynchronizedNode) -> None:
        self._synchronizer = node.synchronizer
        self._publisher = node.publisher(DiagnosticStatus, pose_monitor.TOPIC, LATCHED)
        self._values: list[float] = []
        self._level, self._due_at = WARN, -math.inf

    def before_pose(self, values: list[float], now: float) -> None:
        """So that a target in answer to this pose is not refused."""
        self._values = values
        if self._level != OK:
            self._publish(OK, "", now)

    def update(self, now: float) -> None:
        synchronizer = self._synchronizer
        if now - synchronizer.answered_at < PERIOD:  # this is called at every input
            level, message = OK, ""
        elif synchronizer.has_input and (message := synchronizer.error_message()):
            level = ERROR
        else:
            has_pose = synchronizer.answered_at > -math.inf
            level, message = (OK, "") if has_pose else (WARN, _NO_READING)
        if level != self._level or now >= self._due_at:
            self._publish(level, message, now)

    def _publish(self, level: bytes, message: str, now: float) -> None:
        self._level, self._due_at = level, now + pose_monitor.HEARTBEAT
        if level == OK:  # for a node that starts while a driver has nothing new to say
            message = " ".join(map(str, self._values))
        self._publisher.publish(DiagnosticStatus(level=level, message=message))
