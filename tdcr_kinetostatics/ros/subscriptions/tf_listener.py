"""Feeds /tf and /tf_static into `TransformBuffer`, at no cost while nothing needs them."""

from collections import deque
from contextlib import suppress
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ...inputs import cdr
from ...inputs.transforms import STATIC, TOLERANCE, TransformBuffer
from ..messages.builders import tf_message_class
from ..node.robot_node import RobotNode
from ..node.spinner import drain

_DEPTH = 1000
_DYNAMIC = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TfListener:
    def __init__(self, node: RobotNode, transforms: TransformBuffer) -> None:
        self._node, self._transforms = node, transforms
        self._unread: deque[bytes] = deque(maxlen=_DEPTH)
        self._rewound = False
        self.polled: list[Any] = []
        if kind := tf_message_class():
            node.create_subscription(kind, "/tf_static", self._on_static, _STATIC, raw=True)
            self.polled = [node.create_subscription(kind, "/tf", self._on_tf, _DYNAMIC, raw=True)]
        backwards = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-TOLERANCE))
        self._jumps = node.get_clock().create_jump_callback(backwards, post_callback=self._on_jump)

    def update(self) -> None:
        with suppress(AttributeError):  # without that private call, the executor delivers them
            drain(self.polled)
        while self._unread:
            for transform in cdr.transforms(self._unread.popleft()):
                self._transforms.add(*transform)
        if self._rewound:  # what was still unread at the jump may be from either run
            self._rewound = False
            self._transforms.clear(after=self._node.get_clock().now().nanoseconds + TOLERANCE)

    def _on_tf(self, raw: bytes) -> None:
        self._unread.append(raw)

    def _on_static(self, raw: bytes) -> None:
        for parent, child, _, pose in cdr.transforms(raw):
            self._transforms.add(parent, child, STATIC, pose)

    def _on_jump(self, jump: Any) -> None:
        self._transforms.clear()
        self._rewound = True
