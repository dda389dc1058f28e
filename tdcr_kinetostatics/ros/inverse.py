"""tdcr_inverse: from `tip_target` to `tendon_commands`."""

import math
import time
from collections import deque
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, WrenchStamped
from rclpy.time import Time
from sensor_msgs.msg import JointState

from ..arrays import Array
from ..errors import TdcrError, listing, quote
from ..mechanics.inverse.result import InverseResult
from ..mechanics.rotations import Z_AXIS, compose, rotate
from .shared import reporter
from .shared.complaints import Complaints, InputError
from .shared.messages import joint_template, numbers_of
from .shared.robot_node import NEWEST, RobotNode
from .shared.startup import Arguments
from .shared.tip_load import TipLoad

_TRANSFORM_PATIENCE = 0.3  # seconds for which a target may wait for its transform


class InverseNode(RobotNode):
    def __init__(self, arguments: Arguments) -> None:
        super().__init__("tdcr_inverse", arguments)
        self._complaints = Complaints(self.get_logger().warning)
        self._reporter = reporter.Reporter(self)
        self._load = TipLoad(self.frames, self.settings["wrench_timeout"])
        self._commands = self.publisher(JointState, "tendon_commands")
        self._template = joint_template(self.robot.tendon_names, "position", "effort")
        self._waiting: deque[tuple[float, PoseStamped]] = deque(maxlen=1000)
        self._commanded: InverseResult | None = None
        self._error = math.nan
        self._trouble = ""  # with the latest target
        self._buffer = self._listen_to_tf()
        # Checks min_tension now, and loads SciPy before the first target.
        self.solver.inverse(self.robot.mount_xyz, min_tension=self.settings["inverse.min_tension"])
        self.subscribe(PoseStamped, "tip_target", self._on_target, NEWEST)
        self.subscribe(WrenchStamped, "tip_wrench", self._on_wrench, NEWEST)
        self.every(0.02, self._serve)
        self.every(reporter.PERIOD, self._report)
        unbounded = [tendon.name for tendon in self.robot.tendons if tendon.max_tension is None]
        if unbounded:
            self.get_logger().warning(
                f"{listing(unbounded)} have no max_tension, so only the model's limits bound "
                "their commands. Set it before you drive a real robot."
            )
        self.get_logger().info("Ready for tip_target.")

    def _listen_to_tf(self) -> Any:
        try:
            from tf2_ros import Buffer, TransformListener
        except ImportError:
            return None
        buffer = Buffer()
        self._listener = TransformListener(buffer, self)
        return buffer

    def _on_wrench(self, message: WrenchStamped) -> None:
        try:
            self._load.update(message)
        except TdcrError as error:
            self._complaints.refuse("tip_wrench", error)

    def _on_target(self, message: PoseStamped) -> None:
        self._waiting.append((time.monotonic(), message))
        self._serve()

    def _serve(self) -> None:
        """Answer the newest target that can be put in the base frame; older ones are moot."""
        try:
            for place in reversed(range(len(self._waiting))):
                target = self._waiting[place][1]
                if (to_base := self._transform(target.header)) is not None:
                    for _ in range(place + 1):
                        self._waiting.popleft()
                    self._command(target, to_base)
                    return
            while self._waiting and time.monotonic() - self._waiting[0][0] > _TRANSFORM_PATIENCE:
                frame = self._waiting.popleft()[1].header.frame_id
                cause = "TF has no transform" if self._buffer else "tf2_ros is not installed"
                raise InputError(
                    "target_frame",
                    f"The target is in the frame {quote(frame)}, and {cause} to bring it to "
                    f"'{self.frames.base}' at its stamp.",
                )
        except TdcrError as error:
            self._complaints.refuse("tip_target", error)
            self._trouble = self._complaints.latest

    def _transform(self, header: Any) -> Array | None:
        if header.frame_id in ("", self.frames.base):
            return np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])
        if self._buffer is None:
            return None
        from tf2_ros import TransformException

        try:
            stamp = Time.from_msg(header.stamp)
            found = self._buffer.lookup_transform(
                self.frames.base, header.frame_id, stamp
            ).transform
        except (TransformException, ValueError):
            return None
        return np.concatenate([numbers_of(found.translation), numbers_of(found.rotation)])

    def _command(self, target: PoseStamped, to_base: Array) -> None:
        if self._load.is_stale:
            raise InputError("stale_wrench", "No tip_wrench came within wrench_timeout.")
        pointing = self.settings["inverse.use_direction"]
        position = numbers_of(target.pose.position)
        orientation = numbers_of(target.pose.orientation) if pointing else np.eye(4)[3]
        if not (np.isfinite(position).all() and abs(math.hypot(*orientation) - 1) < 0.01):
            raise InputError(
                "invalid", "The target needs a finite position and, to point, a unit quaternion."
            )
        pose = compose(to_base, np.concatenate([position, orientation]))
        result = self.solver.inverse(
            pose[:3],
            rotate(pose[3:], Z_AXIS) if pointing else None,
            start=self._commanded,
            min_tension=self.settings["inverse.min_tension"],
            **self._load.keywords,
        )
        self._error, self._trouble = result.error, ""
        if not result.reached:
            allowed = self.settings["inverse.allow_unreachable"]
            self._trouble = (
                f"The target {np.round(pose[:3], 4).tolist()} is unreachable: the nearest pose "
                f"found is {result.error:.3g} m and {result.direction_error:.3g} rad from it. "
                + ("That pose is commanded." if allowed else "No command is sent.")
            )
            self._complaints.warn("unreachable", self._trouble)
            if not allowed:
                return
        self._commanded = result
        stamp, pulled_in = self.stamp_of(target.header), result.tendon_displacements
        self._commands.publish(
            self._template.fill(stamp, position=pulled_in, effort=result.tensions)
        )

    def _report(self) -> None:
        trouble = self._trouble or self._load.ignored or self._complaints.recent
        calm = "The target is reached." if self._commanded else "Waiting for a target."
        self._reporter.publish(
            DiagnosticStatus.WARN if trouble else DiagnosticStatus.OK,
            trouble or calm,
            {"target_error_m": f"{self._error:.3g}", **self._complaints.counts},
        )
