"""tdcr_state_publisher: messages in, through the synchronizer and the tracker, and messages out."""

import math
import time
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from ...drawing.view import fixed_frame
from ...errors import TdcrError, listing
from ...inputs.readings import Readings
from ...inputs.stream_tracker import StreamTracker
from ...mechanics import CommonPullWarning, QuasiStatics, Shape, statics_with_memory
from ...robot.parameter_file import NODE_NAME
from ..node import diagnostics
from ..subscriptions.synchronized_node import SynchronizedNode
from .arm_description import ArmDescriptionRelay
from .health import Health, Heartbeat
from .markers import MarkerPublisher
from .outputs import Outputs
from .subscriber import ReadingSubscriber
from .workspace import publish_workspace

_PAUSE = 1e-4  # seconds between a controller's outputs and the rest
_MIN_IDLE = 2e-4  # seconds between two answers; with less, the node has no time for that pause


class StatePublisher(SynchronizedNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(NODE_NAME, **options)

    def _set_up(self) -> None:
        super()._set_up()
        statics = statics_with_memory(self.robot) if self.robot.has_friction else self.statics
        self._quasi_statics = QuasiStatics(statics)
        self._tracker = StreamTracker(self._quasi_statics, lambda: readings.ends_round())
        readings: Readings = Readings(self.settings, self.input_log, self._tracker.check)
        self._common_pull = CommonPullWarning(statics, self.get_logger().warning)
        self._outputs = Outputs(self)
        self._markers = MarkerPublisher(self)
        self._latest: Shape | None = None
        self._finished_at = -math.inf
        self._rest = self._rest_shape()
        if self.settings["workspace_samples"]:
            publish_workspace(self)
        if self.frames.chain:
            ArmDescriptionRelay(self, self.frames.chain)
        self._health = Health(self, readings)
        self.synchronize(readings, self._answer)
        self._subscriber = ReadingSubscriber(self, readings, self._tracker.reset)
        self._heartbeat = Heartbeat(self)
        # A little slower than the marker rate, so that under steady input it never fires.
        self._marker_timer = self.every(1.2 * self._markers.period, self._draw)
        self.create_service(Trigger, "~/reset", self._reset)
        self.every(diagnostics.PERIOD, self._report)
        self._draw()
        self.get_logger().info(
            f"Ready: {self.robot.length:g} m, tendons {listing(self.robot.tendon_names)}, "
            f"{self.settings['input']} input, {self.solver.backend} solver."
        )

    def destroy_node(self) -> None:
        if self.context.ok() and any(self.publishers):  # not if it is destroyed already
            self._outputs.erase_path(self)
        super().destroy_node()

    def process(self) -> None:
        self._subscriber.check_for_overflow()
        super().process()
        self._heartbeat.update(time.monotonic())

    def _answer(self, values: list[float], keywords: dict[str, Any], stamp: int) -> None:
        began = time.monotonic()
        self._latest = shape = self._tracker.update(values, keywords)
        solved = time.monotonic()
        self._heartbeat.before_pose(values, solved)
        self._outputs.publish_for_control(shape, stamp)
        if began - self._finished_at > _MIN_IDLE:
            # Where cores are few, the pose's subscriber would wait for ours until we had done.
            time.sleep(_PAUSE)
        self._outputs.publish_frames(shape, stamp, solved)
        self._common_pull.check(values)
        self._health.poses += 1
        self._health.solve_seconds += solved - began
        if began - self._markers.drawn_at >= self._markers.period:
            # Just after a pose is the furthest that we get from the next input.
            self._marker_timer.reset()
            self._markers.publish_after_pose(shape, keywords, began)
        self._finished_at = time.monotonic()

    def _reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.reset()
        response.success, response.message = True, "The next reading is solved as the first was."
        self.get_logger().info(f"Reset. {response.message}")
        return response

    def _draw(self) -> None:
        self._update_status()
        self._markers.publish(
            self._latest or self._rest, self.synchronizer.keywords, time.monotonic()
        )

    def _report(self) -> None:
        self.check_inputs()
        self._subscriber.check_for_duplicates()
        self._health.report(self._latest, self._subscriber.count)
        self._subscriber.count = 0
        self._update_status()

    def _update_status(self) -> None:
        if self._markers.is_detached:
            self._tf.update()
            fixed = fixed_frame(self.configuration)
            roots = {self.transforms.ancestry(frame)[-1] for frame in (fixed, self.frames.base)}
            self._markers.is_detached = len(roots) > 1
        self._markers.set_status(
            self._health.status(self._latest), has_pose=self._latest is not None
        )

    def _rest_shape(self) -> Shape:
        """For the markers alone. It also builds the tracker's tables before the first input."""
        nothing, points = np.zeros(len(self.robot.tendons)), self.settings["path_points"]
        try:
            rest = self._quasi_statics.update(nothing, self.statics.weight, points)
        except TdcrError as error:
            self.get_logger().warning(f"The rest shape is drawn without weight. {error}")
            rest = self.solver.shape(nothing, points, gravity=[0.0, 0.0, 0.0])
        self._quasi_statics.reset()
        return rest
