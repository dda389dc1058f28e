"""tdcr_inverse: from `tip_target` to `tendon_commands`."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from visualization_msgs.msg import MarkerArray

from ..errors import TdcrError, listing
from ..inputs.input_log import InputError
from ..inputs.stream import Request
from ..inputs.targets import Target, Targets
from ..inputs.topics import INPUT_FIELDS
from ..mechanics import Inverse, InverseResult, Load
from .markers.target import CHANGED_POSTURE, target_markers
from .messages.builders import joint_template, nanoseconds_of, numbers_of, tendon_fields
from .node import diagnostics
from .node.diagnostics import OK, WARN, DiagnosticPublisher, Status
from .node.robot_node import LATCHED
from .subscriptions.latest import LatestMessage
from .subscriptions.pose_monitor import PoseMonitor
from .subscriptions.synchronized_node import SynchronizedNode

_PAUSE = 1.0  # seconds; after this long with no command, something else may have moved the robot
_NOTICE = 5.0  # seconds for which a change of posture shows while a drag goes on
_LARGEST_DRIFT = 1e-3  # of L; a load that moves the commanded tip by less is taken for noise
_WITHHELD = "No command is sent. To command the nearest pose, set 'inverse.allow_unreachable'."
_NO_COMMAND = "No command was sent."


def _without_pose(fault: str) -> str:
    advice = " If the driver publishes only on change, set 'input_timeout: 0'."
    return (
        f"Commands need a live pose. {fault} Send the target again once the pose is back."
        + advice * ("input_timeout" in fault)
    )


class InverseNode(SynchronizedNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("tdcr_inverse", **options)

    def _set_up(self) -> None:
        super()._set_up()
        self._diagnostics = DiagnosticPublisher(self, "target")
        self._commands = self.publisher(JointState, "tendon_commands")
        self._nearest = self.publisher(JointState, "nearest_commands")
        self._markers = self.publisher(MarkerArray, "target_markers", LATCHED)
        self._answered: tuple[Target, InverseResult | None] | None = None
        self._note = ""  # drawn by the target
        self._is_drawn = self._outdated = False
        self._fields = tendon_fields(self.robot)
        self._template = joint_template(self.robot.tendon_names, *self._fields)
        self._inverse = Inverse(self.statics)
        self._commanded: InverseResult | None = None
        self._commanded_at = -math.inf
        self._states = LatestMessage(self, JointState, "tendon_states")
        self._error = math.nan
        self._unreachable = ""  # what is wrong with the latest target, if it is out of reach
        self._changed_posture, self._changed_at = "", -math.inf  # the latest warning of that
        self._inverse.prepare(self.settings["inverse.min_tension"])
        self._monitor = PoseMonitor(self, self._states)
        self.synchronize(Targets(self.configuration, self.transforms), self._command)
        on_target = self.idle_detector.wrap(self._on_target)
        self.graph.subscribe_reliably(PoseStamped, "tip_target", on_target)
        self.every(diagnostics.PERIOD, self._report)
        self.every(1 / self.settings["marker_rate"], self._draw)
        unbounded = [
            tendon.name
            for tendon in self.robot.tendons
            if tendon.max_tension is None and math.isinf(tendon.travel[1])
        ]
        if unbounded:
            self.get_logger().warning(
                f"{listing(unbounded)} have no max_tension or max_displacement, so only the "
                "model's limits bound their commands. Set one before you drive a real robot."
            )
        self.get_logger().info("Ready for tip_target.")

    def process(self) -> None:
        if not self._monitor.is_discovering:  # a target waits until then
            super().process()

    def _on_target(self, message: PoseStamped) -> None:
        header, pose = message.header, message.pose
        numbers = [*numbers_of(pose.position).tolist(), *numbers_of(pose.orientation).tolist()]
        stamp = nanoseconds_of(header.stamp)
        self.synchronizer.add(Request("tip_target", stamp, (header.frame_id, numbers)))

    def _command(self, target: Target, keywords: dict[str, Any], stamp: int) -> None:
        if fault := self._monitor.fault():
            self._answered, self._note = (target, None), f"No command. {fault}"
            # The robot may move meanwhile, so the next search starts from its next reading.
            self._is_drawn, self._commanded_at, self._error = False, -math.inf, math.nan
            raise InputError("no_live_pose", f"{_NO_COMMAND} {_without_pose(fault)}")
        self.input_log.withdraw(_NO_COMMAND)
        settings, load = self.settings, self.statics.load(**keywords)
        least, seconds = settings["inverse.min_tension"], settings["inverse.time_budget"]
        start = self._start(load)
        result = self._inverse.solve(*target, start, least, load, seconds)
        self._error, self._unreachable, self._answered = result.error, "", (target, result)
        self._is_drawn = self._outdated = False
        allowed = result.reached or settings["inverse.allow_unreachable"]
        if not result.reached:
            self._unreachable = (
                f"The target {np.round(target[0], 4).tolist()} is unreachable: the nearest pose "
                f"found is {result.error:.3g} m and {result.direction_error:.3g} rad from it. "
                + ("That pose is commanded." if allowed else _WITHHELD)
            )
            self.input_log.warn("unreachable", self._unreachable)
        if allowed:
            self._commanded, self._commanded_at = result, time.monotonic()
        commands = {field: getattr(result, name) for field, name in self._fields.items()}
        publisher = self._commands if allowed else self._nearest
        publisher.publish(self._template.fill(stamp, **commands))
        if allowed and start and result.changed_posture:
            self._changed_posture, self._changed_at = (
                self._describe_jump(start, result),
                time.monotonic(),
            )
            self.input_log.warn("changed_posture", self._changed_posture)
        elif time.monotonic() - self._changed_at > _NOTICE:
            self._changed_posture = ""
        self._note = CHANGED_POSTURE if self._changed_posture else ""

    def _describe_jump(self, start: InverseResult, result: InverseResult) -> str:
        moves = np.abs(result.tendon_displacements - start.tendon_displacements)
        return (
            f"{CHANGED_POSTURE} The command for '{self.robot.tendon_names[moves.argmax()]}' jumped "
            f"by {1e3 * moves.max():.3g} mm. Lead the tip round that place."
        )

    def _start(self, load: Load) -> InverseResult | None:
        """Where the robot is, so that a first target does not throw it into another posture."""
        states, values = self._states.newer_than(self._commanded_at + _PAUSE), []
        if states and tuple(states.name) == self.robot.tendon_names:
            values = list(getattr(states, INPUT_FIELDS[self.settings["input"]]))
        elif self._states.received_at == -math.inf and self._commanded is None:
            values = self._monitor.input()
        if values:
            with suppress(TdcrError):
                return self._inverse.result_at(values, load)
        return self._commanded

    def _draw(self) -> None:
        if self._answered and not self._is_drawn:
            self._is_drawn = True
            (position, direction), result = self._answered
            markers = target_markers(
                self, position, direction, result, note=self._note, outdated=self._outdated
            )
            self._markers.publish(markers)

    def _drift(self) -> str:
        """A warning if the last command no longer gives its pose under the load as it is now."""
        result, statics, held = self._commanded, self.statics, self.robot.holds_motors
        if result is None:
            return ""
        try:
            keywords = self.synchronizer.current_keywords(live=True)
            if keywords == self.synchronizer.keywords:
                return ""
            command = result.tendon_displacements if held else result.tensions
            last = statics.equilibrium_of(result.solution)
            tip = statics.shape(command, statics.input, statics.load(**keywords), last=last).tip
        except TdcrError as error:
            return f"The last command may no longer reach its target. {error}"
        drift = float(np.linalg.norm(tip[:3] - result.tip[:3]))
        if drift < _LARGEST_DRIFT * self.robot.length:
            return ""
        return (
            f"The load has changed since the last command, which now misses its target by "
            f"{drift:.3g} m. Send the target again."
        )

    def _report(self) -> None:
        self.check_inputs()
        warning = self.synchronizer.error_message() if self.synchronizer.has_input else ""
        if not warning and (fault := self._monitor.fault()):
            warning = _without_pose(fault)
        warning = warning or self._unreachable or self._drift() or self._changed_posture
        self._outdated, warning = bool(warning), warning or self.input_log.recent
        self._is_drawn = False  # or it would expire
        self._draw()
        normal = "The target is commanded." if self._commanded else "Waiting for a target."
        if self._commanded and not self._monitor.has_reported and self._states.received_at < 0:
            normal += " That is open loop, as no reading has come."
        self._diagnostics.publish(
            Status(WARN, warning) if warning else Status(OK, normal),
            {"target_error_m": f"{self._error:.3g}", **self.input_log.counts},
        )
