"""tdcr_panel: a browser view of what the node publishes, with sliders to move it."""

import socket
import time
from contextlib import redirect_stdout
from io import StringIO
from typing import Any

import viser
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from visualization_msgs.msg import MarkerArray

from ...drawing.view import fit_view
from ...errors import TdcrError
from ..messages.builders import numbers_of
from ..node.robot_node import LATCHED, RobotNode
from ..subscriptions.latest import LatestMessage, describe_pose, print_tip_poses
from .controls import Controls
from .scene import Scene
from .widgets import paragraph

_LEVELS = {
    DiagnosticStatus.OK: ("OK", "#51cf66"),
    DiagnosticStatus.WARN: ("Warning", "#ffc940"),
}
_ERROR = ("Error", "#ff6b6b")
_TIMEOUT = 2.5  # seconds without diagnostics before the node counts as gone
_OF_POSE, _OF_TARGET = "limit_margin", "target_error_m"  # a node of any name is known by these


class Panel(RobotNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("tdcr_panel", **options)

    def _set_up(self) -> None:
        super()._set_up()
        self._server = server = self._serve()
        server.gui.configure_theme(
            control_layout="fixed", dark_mode=True, show_share_button=False, show_logo=False
        )
        self._scene = Scene(server, fit_view(self.solver))
        self._health_text, self._pose_text = server.gui.add_html(""), server.gui.add_html("")
        self._poses = LatestMessage(self, PoseStamped, "tip_pose")
        view_only = self.settings["panel.view_only"]
        self._controls = None if view_only else Controls(self, server, self._poses)

        self._markers = LatestMessage(self, MarkerArray, "markers", LATCHED)
        self._targets = LatestMessage(self, MarkerArray, "target_markers", LATCHED)
        self._statuses: dict[str, tuple[Any, float]] = {}  # with when each came
        self._drawn_at = self._next_draw_at = 0.0
        self.subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics)
        self.every(1 / 20, self._refresh)
        if self._controls:
            self.every(1 / 50, self._controls.tick)
        if self.settings["panel.play"]:
            print_tip_poses(self, self._poses)
        print(f"The panel is at http://{server.get_host()}:{server.get_port()}", flush=True)

    def destroy_node(self) -> None:
        if self._controls and self.context.ok():
            self._controls.close()
        with redirect_stdout(StringIO()):
            self._server.stop()
        super().destroy_node()

    def _serve(self) -> Any:
        host = self.settings["panel.host"]
        try:  # viser would take any failure for a busy port, and go on trying
            socket.create_server(
                (host, 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ).close()
        except (OSError, UnicodeError) as error:
            raise TdcrError(f"'panel.host' is '{host}', where we cannot listen: {error}.") from None
        with redirect_stdout(StringIO()):  # its banner
            return viser.ViserServer(
                host, self.settings["panel.port"], label="tdcr_panel", verbose=False
            )

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            ours = status.name.rpartition("/")[:2] == (self.get_namespace().rstrip("/"), "/")
            for value in status.values if ours else ():
                if value.key in (_OF_POSE, _OF_TARGET):
                    self._statuses[value.key] = status, time.monotonic()

    def _status(self, key: str) -> Any:
        """None if its node is gone."""
        status, received_at = self._statuses.get(key, (None, 0.0))
        return status if time.monotonic() - received_at < _TIMEOUT else None

    def _refresh(self) -> None:
        if not self._server.get_clients():
            return
        self._draw()
        self._health_text.content = self._describe_health() + self._describe_commands()
        pose = self._poses.newer_than(0.0)
        text = "No tip pose yet."
        if pose is not None:
            age = time.monotonic() - self._poses.received_at
            position, orientation = describe_pose(pose)
            old = f", {age:.0f} s old" if age > 1 else ""
            text = f"Tip in {pose.header.frame_id}{old}\nxyz [m]  {position}\nxyzw  {orientation}"
        self._pose_text.content = paragraph(text)
        if self._controls:
            self._controls.refresh(None if pose is None else numbers_of(pose.pose.position))

    def _draw(self) -> None:
        """Decoding markers is slow, so it gets a third of the time, and readings stay steady."""
        began = time.monotonic()
        if began < self._next_draw_at:
            return
        for group, topic in (("robot", self._markers), ("target", self._targets)):
            if array := topic.newer_than(self._drawn_at):
                self._scene.draw(group, array.markers)
        # Only tdcr_inverse knows whether a target was commanded.
        if self._controls and self._controls.target and not self._status(_OF_TARGET):
            self._scene.draw("target", self._controls.target.markers)
        self._scene.expire()
        self._drawn_at, self._next_draw_at = began, began + 3 * (time.monotonic() - began)

    def _describe_health(self) -> str:
        if (status := self._status(_OF_POSE)) is None:
            return paragraph("No word from tdcr_state_publisher.", _ERROR[1])
        word, colour = _LEVELS.get(status.level, _ERROR)
        values = {value.key: value.value for value in status.values}
        details = (
            f"{values.get('input_rate_hz')} Hz, margin {values.get('limit_margin')}, "
            f"{values.get('refused')} refused, {values.get('backend')} solver"
        )
        return paragraph(f"{word}: {status.message}", colour) + paragraph(details)

    def _describe_commands(self) -> str:
        status = self._status(_OF_TARGET)
        if status is None or status.level == DiagnosticStatus.OK:
            return ""
        return paragraph(f"tdcr_inverse: {status.message}", _LEVELS.get(status.level, _ERROR)[1])
