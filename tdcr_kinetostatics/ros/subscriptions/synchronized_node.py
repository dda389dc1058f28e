"""A node whose inputs go through a `Synchronizer`, with their wrenches, TF and clocks."""

import time

from geometry_msgs.msg import WrenchStamped

from ...errors import listing
from ...inputs.input_log import InputLog
from ...inputs.loads import Loads
from ...inputs.stream import InputStream
from ...inputs.synchronizer import PERIOD, Answer, Synchronizer
from ...inputs.transforms import TransformBuffer
from ..messages.builders import nanoseconds_of
from ..node.robot_node import RobotNode
from ..node.spinner import Spinner
from .graph import GraphMonitor, full_name, other_publishers
from .idle_detector import IdleDetector
from .tf_listener import TfListener


class SynchronizedNode(RobotNode):
    def _set_up(self) -> None:
        super()._set_up()
        self.input_log = InputLog(self.get_logger().warning, time.monotonic)
        self.transforms = TransformBuffer(time.monotonic)
        self.loads = Loads(self.configuration, self.transforms)
        self.graph = GraphMonitor(self)
        self._tf = TfListener(self, self.transforms)
        self.idle_detector = IdleDetector(self, self.process)

    def synchronize(self, stream: InputStream, answer: Answer) -> None:
        def stamp_now() -> int:
            return int(self.get_clock().now().nanoseconds)

        self._stream = stream
        self.synchronizer = Synchronizer(
            stream, self.loads, answer, self.input_log, time.monotonic, stamp_now
        )
        on_wrench = self.idle_detector.wrap(self._on_wrench)
        self.graph.subscribe_reliably(WrenchStamped, "tip_wrench", on_wrench)
        self.every(PERIOD, self.idle_detector.trigger)

    def check_inputs(self) -> None:
        """Before a report, warn of input that is missing, of a wrong type, or sent by several."""
        self.synchronizer.log_missing_input()
        if mismatch := self.graph.type_mismatch():
            self.input_log.warn("wrong_type", mismatch)
        if (
            self.loads.age(time.monotonic()) < 1
            and len(found := other_publishers(self, "tip_wrench")) > 1
        ):
            self.warn_of_duplicates("tip_wrench", [full_name(each) for each in found])

    def warn_of_duplicates(self, what: str, publishers: list[str]) -> None:
        self.input_log.warn(
            "two_publishers",
            f"Several publishers send {what}, {listing(publishers)}, so results may alternate "
            "between them. Stop all but one.",
        )

    def create_spinner(self) -> Spinner:
        spinner = Spinner(self, self.process, self._tf.polled)
        self.idle_detector.enabled = False  # the spinner knows when the queues are empty
        return spinner

    def process(self) -> None:
        """Called whenever the input queues are empty."""
        if self.loads.need_transforms or self._stream.waits_for_transforms:
            self._tf.update()
        self.synchronizer.process()

    def _on_wrench(self, message: WrenchStamped) -> None:
        force, moment = message.wrench.force, message.wrench.torque
        self.synchronizer.add_wrench(
            nanoseconds_of(message.header.stamp),
            message.header.frame_id,
            (force.x, force.y, force.z),
            (moment.x, moment.y, moment.z),
        )
