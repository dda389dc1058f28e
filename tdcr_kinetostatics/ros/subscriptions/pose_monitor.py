"""Whether the robot's pose is live, as the state publisher tells the nodes that command it.

/diagnostics would not do: it is up to half a second late, and a node that starts has none of it.
"""

import math
import time

from diagnostic_msgs.msg import DiagnosticStatus

from ...robot.parameter_file import NODE_NAME
from ..node.diagnostics import ERROR, OK
from ..node.robot_node import LATCHED, RobotNode
from .latest import LatestMessage

TOPIC = "_pose_status"  # hidden, as it is no promise to other packages
HEARTBEAT = 0.25  # seconds
_TIMEOUT = 4 * HEARTBEAT
_DISCOVERY = 4.0  # seconds; Fast DDS takes three where a node's first announcements are lost


class PoseMonitor:
    """The status is OK with the input for a live pose, ERROR with the cause for a lost one, and
    else WARN."""

    def __init__(self, node: RobotNode, output: LatestMessage) -> None:
        """`output` follows each pose. With no status, as from a bag, its age decides."""
        self._node, self._output = node, output
        self._status: DiagnosticStatus | None = None
        self._received_at, self._began = -math.inf, time.monotonic()
        self.has_reported = False  # for good, so that a restarted state publisher hides no loss
        self._topic = node.subscribe(DiagnosticStatus, TOPIC, self._keep, LATCHED).topic_name

    @property
    def is_discovering(self) -> bool:
        """Whether it is too early to tell a robot that has never reported from an unheard one."""
        return self._status is None and time.monotonic() - self._began < _DISCOVERY

    def input(self) -> list[float]:
        """That of a live pose, up to a heartbeat old; else empty."""
        if self._status is None or self._status.level != OK:
            return []
        return [float(word) for word in self._status.message.split()]

    def fault(self) -> str:
        """Why the pose is not live. Empty if it is, or if the robot has never reported."""
        is_running = bool(self._node.count_publishers(self._topic))
        if self._status is None:
            if is_running:
                return f"{NODE_NAME} has not been heard yet."
            age = time.monotonic() - self._output.received_at
            is_stale = 0 < self._node.settings["input_timeout"] < age < math.inf
            return "The last pose is older than input_timeout." if is_stale else ""
        if not self.has_reported:
            return ""
        if not is_running or time.monotonic() - self._received_at > _TIMEOUT:
            return f"{NODE_NAME} has stopped, or does not answer."
        return "" if self._status.level == OK else str(self._status.message)

    def _keep(self, status: DiagnosticStatus) -> None:
        self._status, self._received_at = status, time.monotonic()
        self.has_reported |= status.level in (OK, ERROR)
