"""tdcr_handle: an interactive marker on the tip, which publishes `tip_target` as it is dragged.

It speaks RViz's protocol itself: for one marker that is a service and two topics, and so it needs
nothing but visualization_msgs.
"""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped, Quaternion, Vector3
from std_msgs.msg import Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
    Marker,
)
from visualization_msgs.srv import GetInteractiveMarkers

from ..drawing.view import straight_ends
from ..rotations import mount_pose
from .markers.builder import rgba
from .messages.builders import numbers_of, pose_of, xyz
from .node.robot_node import OUTPUT, RobotNode
from .subscriptions.latest import LatestMessage
from .subscriptions.pose_monitor import PoseMonitor

_NAME = "tip_handle"
_RATE = 10.0  # at which it follows the tip [Hz]; RViz takes one update a frame, and queues the rest
_MIN_MOVE = 2e-4  # of L, or of a quaternion; a mere click moves it by less
_HALF = math.sqrt(0.5)
_TURNS = {"x": (_HALF, 0, 0, _HALF), "y": (0, 0, _HALF, _HALF), "z": (0, _HALF, 0, _HALF)}


class Handle(RobotNode):
    """It rests on the tip, so that a drag starts from where the robot is. RViz holds back our
    updates during a drag, and applies the last one when the mouse lets go."""

    def __init__(self, **options: Any) -> None:
        super().__init__("tdcr_handle", **options)

    def _set_up(self) -> None:
        super()._set_up()
        self._header = Header(frame_id=self.frames.base)  # with no stamp, it rides on its frame
        self._tip = pose_of([*straight_ends(self.robot)[1], *mount_pose(self.robot)[3:]])
        self._shown = self._tip
        self._held: Pose | None = None  # where the mouse last had it, while its button is down
        self._interrupted = False  # the pose was lost during this drag
        self._sequence, self._followed_at = 0, 0.0
        self._poses = LatestMessage(self, PoseStamped, "tip_pose")
        self._monitor = PoseMonitor(self, self._poses)
        self._targets = self.publisher(PoseStamped, "tip_target")
        self._updates = self.publisher(InteractiveMarkerUpdate, f"{_NAME}/update")
        self.subscribe(InteractiveMarkerFeedback, f"{_NAME}/feedback", self._on_feedback, OUTPUT)
        self.create_service(GetInteractiveMarkers, f"{_NAME}/get_interactive_markers", self._serve)
        self.every(1 / _RATE, self._follow)

    def _serve(self, _: Any, response: Any) -> Any:
        size, control = self.robot.length / 5, InteractiveMarkerControl
        ball = Marker(type=Marker.SPHERE, scale=xyz(Vector3, [0.4 * size] * 3))
        ball.color = rgba((1.0, 1.0, 1.0, 0.35))
        free = control(name="free", interaction_mode=control.MOVE_3D, always_visible=True)
        free.markers = [ball]
        controls = [free]
        for axis, turn in _TURNS.items():
            along = {"orientation": xyz(Quaternion, turn), "name": f"move_{axis}"}
            controls.append(
                control(interaction_mode=control.MOVE_AXIS, orientation_mode=control.FIXED, **along)
            )
            if self.settings["inverse.use_direction"] and axis != "z":
                about = {**along, "name": f"turn_{axis}"}
                controls.append(control(interaction_mode=control.ROTATE_AXIS, **about))
        response.sequence_number = self._sequence
        response.markers = [
            InteractiveMarker(
                header=self._header, name=_NAME, pose=self._tip, scale=size, controls=controls
            )
        ]
        return response

    def _follow(self) -> None:
        if message := self._poses.newer_than(self._followed_at):
            self._tip, self._followed_at = message.pose, self._poses.received_at
        if self._differ(self._tip, self._shown):
            self._shown, self._sequence = self._tip, self._sequence + 1
            update = InteractiveMarkerUpdate(
                type=InteractiveMarkerUpdate.UPDATE, seq_num=self._sequence
            )
            update.poses = [InteractiveMarkerPose(header=self._header, name=_NAME, pose=self._tip)]
            self._updates.publish(update)

    def _on_feedback(self, feedback: InteractiveMarkerFeedback) -> None:
        """Only a move of the mouse makes a target. RViz sends a POSE_UPDATE just before each
        MOUSE_DOWN and MOUSE_UP, so the first of a drag only says where the handle was."""
        event, pose = feedback.event_type, feedback.pose
        if event in (feedback.MOUSE_DOWN, feedback.MOUSE_UP):
            self._held = pose if event == feedback.MOUSE_DOWN else None
            self._interrupted = False
        elif event == feedback.POSE_UPDATE:
            self._check_pose()
            if self._held is None:
                self._held = pose
            # If RViz ends a drag with no MOUSE_UP, the next click finds the handle on the tip.
            elif self._differ(pose, self._held) and self._differ(pose, self._shown):
                self._shown = self._held = pose  # so that it is sent back to the tip
                if not self._interrupted:
                    header = Header(frame_id=feedback.header.frame_id)
                    self._targets.publish(PoseStamped(header=header, pose=pose))

    def _check_pose(self) -> None:
        """A drag does not resume with the pose, or the robot would jump to the mouse."""
        has_tip = self._poses.received_at > -math.inf
        if fault := self._monitor.fault() or ("" if has_tip else "None has come yet."):
            self._interrupted = True
            self.get_logger().warning(
                f"The handle does nothing while there is no live tip_pose. {fault}",
                throttle_duration_sec=5.0,
            )

    def _differ(self, one: Pose, other: Pose) -> bool:
        move = (numbers_of(one.position) - numbers_of(other.position)) / self.robot.length
        turn = numbers_of(one.orientation) - numbers_of(other.orientation)
        return bool(np.abs([*move, *turn]).max() > _MIN_MOVE)
