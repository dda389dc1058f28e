"""The panel's sliders, play button and tip target: all that makes it publish."""

import math
import time
from html import escape
from queue import SimpleQueue
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped

from ...arrays import Array
from ...errors import TdcrError
from ...mechanics.inverse.result import InverseResult
from ..shared.driver import Driver
from ..shared.messages import pose_template
from ..shared.robot_node import RobotNode


class Controls:
    """The browser's events come on other threads, so they queue up for `tick`."""

    def __init__(self, node: RobotNode, server: Any) -> None:
        self._node = node
        self._driver = Driver(node)
        self._targets = node.publisher(PoseStamped, "tip_target")
        self._target_template = pose_template(node.frames.base)
        self._events: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._tensions = np.zeros(len(node.robot.tendons))
        self._reached: InverseResult | None = None  # until a slider or Play takes over
        self._played = 0.0
        self._ticked_at = time.monotonic()
        self._playing = self._dragging = self._sliders_lag = False

        self._button = server.gui.add_button("Play")
        self._button.on_click(lambda _: self._events.put(("button", None)))
        self._standing_back = server.gui.add_html("")
        self._note = server.gui.add_html("")
        with server.gui.add_folder("Tensions [N]" if node.robot.has_tensions else "Pulls, 0 to 1"):
            uppers = node.solver.ranges.gentle.tolist()
            self._sliders = [self._add_slider(server, *pair) for pair in enumerate(uppers)]
        self._gizmo = server.scene.add_transform_controls(
            "/target", scale=node.robot.length / 5, disable_rotations=True, depth_test=False
        )
        self._gizmo.on_update(
            lambda event: self._events.put(("target", event.target.position.copy()))
        )
        self._gizmo.on_drag_start(lambda _: self._events.put(("drag", True)))
        self._gizmo.on_drag_end(lambda _: self._events.put(("drag", False)))
        self._set_playing(node.settings["panel.play"])

    def tick(self) -> None:
        target = None
        while not self._events.empty():
            kind, value = self._events.get()
            self._set_playing(kind == "button" and not self._playing)
            if kind == "slider" or self._playing:
                self._reached = None
            if kind == "slider":
                self._tensions[value[0]] = value[1]
            elif kind == "drag":
                self._dragging = value
            elif kind == "target":
                target = value
        now = time.monotonic()
        if target is not None:
            self._reach(target)
        elif self._playing:
            self._played += now - self._ticked_at
            self._tensions = self._driver.motion(self._played)
        self._sliders_lag |= self._playing or target is not None
        self._ticked_at = now
        if self._reached and self._node.robot.holds_motors:
            self._driver.send(self._reached.tendon_displacements)
        else:
            try:
                self._driver.send(self._node.solver.ranges.input_for(self._tensions))
            except TdcrError as error:
                self._note.content = paragraph(str(error))

    def refresh(self, tip_position: Array | None) -> None:
        """Bring the page up to date; less often than `tick`."""
        reason = self._driver.stands_back
        self._standing_back.content = paragraph(reason, "#d9730d") if reason else ""
        self._button.disabled = bool(reason)
        if self._sliders_lag:  # only then, or this could undo a move that is still in the queue
            self._sliders_lag = False
            for slider, tension in zip(self._sliders, self._tensions.tolist(), strict=True):
                if tension > slider.max:
                    slider.max = float(f"{1.06 * tension:.2g}")
                slider.value = tension
        if tip_position is not None and not self._dragging:
            self._gizmo.position = tip_position

    def _add_slider(self, server: Any, index: int, upper: float) -> Any:
        step = 10.0 ** math.floor(math.log10(upper) - 2)
        slider = server.gui.add_slider(self._node.robot.tendon_names[index], 0.0, upper, step, 0.0)

        async def moved(event: Any) -> None:
            # Our own updates come with no client. As a coroutine, this keeps events in order.
            if event.client is not None and math.isfinite(slider.value):
                self._events.put(("slider", (index, min(max(slider.value, 0.0), slider.max))))

        slider.on_update(moved)
        return slider

    def _set_playing(self, playing: bool) -> None:
        self._playing = playing
        self._button.label = "Pause" if playing else "Play"
        self._gizmo.visible = not playing
        self._note.content = ""

    def _reach(self, target: Array) -> None:
        try:
            result = self._node.solver.inverse(
                target,
                start=self._reached or (self._tensions if self._node.robot.has_tensions else None),
            )
        except TdcrError as error:
            self._note.content = paragraph(str(error))
            return
        self._reached = result
        if self._node.robot.has_tensions:
            self._tensions = result.tensions.copy()
        pose = np.concatenate([target, result.tip[3:]])
        self._targets.publish(
            self._target_template.fill(self._node.get_clock().now().nanoseconds, pose=pose)
        )
        if not result.reached:
            self._note.content = paragraph(
                f"The target is {1e3 * result.error:.1f} mm out of reach."
            )


def paragraph(text: str, colour: str = "inherit") -> str:
    """Text as HTML that stays text."""
    style = f"margin: 0.3em 0.8em; font-size: 0.8em; white-space: pre-wrap; color: {colour}"
    return f'<p style="{style}">{escape(text)}</p>'
