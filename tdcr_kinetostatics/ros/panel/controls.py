"""The panel's sliders, buttons and tip target: all that makes it publish."""

import time
from functools import partial
from queue import SimpleQueue
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from visualization_msgs.msg import MarkerArray

from ...arrays import Array
from ...drawing.arrows import bending_moment
from ...drawing.motion import DemoMotion
from ...errors import TdcrError
from ...mechanics import InverseResult
from ..markers.target import CHANGED_POSTURE, shortfall, target_markers
from ..messages.builders import pose_template
from ..node.robot_node import RobotNode
from ..simulation.driver import SimulatedDriver
from ..subscriptions.latest import LatestMessage
from ..subscriptions.pose_monitor import PoseMonitor
from .tip_load import TipLoad
from .widgets import Sliders, paragraph, rounded, slider_ranges


class Controls:
    """The browser's events come on other threads, so they queue up for `tick`."""

    def __init__(self, node: RobotNode, server: Any, poses: LatestMessage) -> None:
        self._node, robot = node, node.robot
        self._driver, self._motion = SimulatedDriver(node, "tdcr_panel"), DemoMotion(node.solver)
        self._load, self._monitor = TipLoad(node), PoseMonitor(node, poses)
        self._targets = node.publisher(PoseStamped, "tip_target")
        self._target_template = pose_template(node.frames.base)
        self._events: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        self._values = robot.rest_input
        self._reached: InverseResult | None = None  # until a slider or a button takes over
        self.target: MarkerArray | None = None  # likewise
        self._played, self._ticked_at = 0.0, time.monotonic()
        self._playing = self._dragging = False
        self._changed_posture = False  # during this drag
        self._fault = ""  # why a real robot's pose was lost during this drag
        self._sliders_outdated = True

        self._play, self._zero = (server.gui.add_button(label) for label in ("Play", "Zero"))
        self._play.on_click(lambda _: self._put("play"))
        self._zero.on_click(lambda _: self._put("zero"))
        self._disabled_note, self._note = server.gui.add_html(""), server.gui.add_html("")
        title, scale = ("Pulled in [mm]", 1e3) if robot.holds_motors else ("Tensions [N]", 1.0)
        ranges, moved = slider_ranges(node.statics), partial(self._put, "input")
        # A motor has one slider, for the first of its tendons.
        self._shown = robot.joints.first if robot.holds_motors else np.arange(len(robot.tendons))
        names = [robot.tendon_names[index] for index in self._shown]
        self._sliders = Sliders(server, title, names, ranges[:, self._shown], moved, scale)
        self._forces = None
        if robot.has_tensions:
            most = rounded(2 * bending_moment(robot) / robot.length)
            unit, scale = ("N", 1.0) if most >= 0.1 else ("mN", 1e3)
            ranges, moved = np.outer([-most, most], np.ones(3)), partial(self._put, "force")
            self._forces = Sliders(server, f"Tip force [{unit}]", "xyz", ranges, moved, scale)
        self._gizmo = server.scene.add_transform_controls(
            "/gizmo", scale=robot.length / 5, disable_rotations=True, depth_test=False
        )
        self._gizmo.on_update(lambda event: self._put("target", event.target.position.copy()))
        self._gizmo.on_drag_start(lambda _: self._put("drag", True))
        self._gizmo.on_drag_end(lambda _: self._put("drag", False))
        self._set_playing(node.settings["panel.play"])

    def tick(self) -> None:
        target = None
        while not self._events.empty():
            kind, *details = self._events.get()
            if kind == "force":
                self._load.force[details[0]] = details[1]
                continue
            self._set_playing(kind == "play" and not self._playing)
            if kind == "drag":
                self._dragging = details[0]
                if self._dragging:
                    self._fault, self._changed_posture = "", False
                else:
                    self._show_outcome()
            elif kind == "target":
                target = details[0]
            else:
                self._reached = self.target = None
            if kind == "input":
                self._set_input(self._shown[details[0]], details[1])
            elif kind == "zero":
                self._values, self._sliders_outdated = self._node.robot.rest_input, True
                self._load.force[:] = 0.0
        now = time.monotonic()
        self._played += self._playing * (now - self._ticked_at)
        self._ticked_at = now
        try:
            self._send(target)
        except TdcrError as error:
            self._note.content = paragraph(str(error))

    def refresh(self, tip_position: Array | None) -> None:
        """Bring the page up to date; less often than `tick`."""
        reason = self._driver.disabled_reason
        self._disabled_note.content = paragraph(reason, "#ffc940") if reason else ""
        self._play.disabled = self._zero.disabled = bool(reason)
        self._sliders.set_disabled(bool(reason))
        if self._forces:
            self._forces.set_disabled(bool(reason) or self._load.has_other_publisher)
        if (
            self._sliders_outdated
        ):  # only then, or this could undo a move that is still in the queue
            self._sliders_outdated = False
            self._sliders.show(self._values[self._shown])
            if self._forces:
                self._forces.show(self._load.force)
        if tip_position is not None and not self._dragging:
            self._gizmo.position = tip_position

    def close(self) -> None:
        self._load.withdraw()

    def _put(self, *event: Any) -> None:
        self._events.put(event)

    def _set_input(self, tendon: int, value: float) -> None:
        robot = self._node.robot
        if robot.holds_motors:
            self._values = robot.joints.moved(self._values, [tendon], [value])
        else:
            self._values[tendon] = value

    def _set_playing(self, playing: bool) -> None:
        self._playing = playing
        self._play.label = "Pause" if playing else "Play"
        self._gizmo.visible = not playing
        self._note.content = ""

    def _send(self, target: Array | None) -> None:
        node = self._node
        if self._load.is_in_use and (
            self._driver.disabled_reason or self._load.has_other_publisher
        ):
            self._load.withdraw()
            self._sliders_outdated = True
        self._load.send()
        if target is not None:
            self._reach(target)
        elif self._playing:
            self._values = self._motion.input_at(self._played / node.settings["demo.period"])
        self._sliders_outdated |= self._playing or target is not None
        held = node.robot.holds_motors
        self._driver.send(self._values if held else node.statics.ranges.input_for(self._values))

    def _reach(self, target: Array) -> None:
        node, held = self._node, self._node.robot.holds_motors
        if self._driver.disabled_reason:  # a drag does not resume, or the robot would jump
            self._fault = self._fault or self._monitor.fault()
        if self._fault:
            self.target = None
            self._show_outcome()
            return
        start = self._reached or (None if held else self._values)
        self._reached = result = node.solver.inverse(
            target, start=start, tip_force=self._load.force
        )
        self._values = (result.tendon_displacements if held else result.tensions).copy()
        self.target = target_markers(node, target.tolist(), None, result)
        pose, stamp = np.concatenate([target, result.tip[3:]]), node.get_clock().now().nanoseconds
        self._targets.publish(self._target_template.fill(stamp, pose=pose))
        self._changed_posture |= result.changed_posture
        self._show_outcome()

    def _show_outcome(self) -> None:
        """Of this drag, or the last."""
        if self._fault:
            self._note.content = paragraph(
                f"No target was sent: there was no live pose. {self._fault}"
            )
        elif self._reached and not self._reached.reached:
            self._note.content = paragraph(f"The target is {shortfall(self._reached)}.")
        elif self._changed_posture:
            self._note.content = paragraph(CHANGED_POSTURE, "#ffc940")
