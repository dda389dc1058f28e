"""tdcr_state_publisher: messages in, through the synchronizer and the tracker, and messages out."""

import time
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from ...errors import TdcrError, listing
from ...inputs.readings import Readings
from ...inputs.stream_tracker import StreamTracker
from ...mechanics import QuasiStatics, Shape, statics_with_memory
from ...robot.parameter_file import NODE_NAME
from ..node import diagnostics as reporter
from ..subscriptions.synchronized_node import SynchronizedNode
from .health import Health
from .listener import Listener
from .markers import Markers
from .outputs import Outputs
from .workspace import publish_workspace


class StatePublisher(SynchronizedNode):
    def __init__(self, **options: Any) -> None:
        super().__init__(NODE_NAME, **options)

    def _set_up(self) -> None:
        super()._set_up()
        self._motion = QuasiStatics(statics_with_memory(self.robot))
        self._tracker = StreamTracker(self._motion, lambda: readings.ends_round())
        readings: Readings = Readings(self.settings, self.input_log, self._tracker.check)
        self._outputs = Outputs(self)
        self._markers = Markers(self)
        self._latest: Shape | None = None
        self._rest = self._rest_shape()
        if self.settings["workspace_samples"]:
            publish_workspace(self)
        self._health = Health(self, readings)
        self.synchronize(readings, self._answer)
        self._listener = Listener(self, readings, self._tracker)
        # A little slower than the marker rate, so that under steady input it never fires.
        self._marker_timer = self.every(1.2 * self._markers.period, self._draw)
        self.create_service(Trigger, "~/reset", self._reset)
        self.every(reporter.PERIOD, self._report)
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
        self._listener.check_for_overflow()
        super().process()

    def _answer(self, values: list[float], keywords: dict[str, Any], stamp: int) -> None:
        began = time.monotonic()
        self._latest = shape = self._tracker.update(values, keywords)
        solved = time.monotonic()
        self._outputs.publish(shape, stamp, solved)
        self._health.poses += 1
        self._health.solve_seconds += solved - began
        if began - self._markers.drawn_at >= self._markers.period:
            # Just after a pose is the furthest that we get from the next input.
            self._marker_timer.reset()
            self._markers.show_fresh(shape, keywords, began)

    def _reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.reset()
        response.success, response.message = True, "The next reading is solved as the first was."
        self.get_logger().info(f"Reset. {response.message}")
        return response

    def _draw(self) -> None:
        self._markers.note(*self._health.verdict(self._latest), posed=self._latest is not None)
        self._markers.show(self._latest or self._rest, self.synchronizer.keywords, time.monotonic())

    def _report(self) -> None:
        self.review()
        self._health.report(self._latest, self._listener.review())
        self._markers.note(*self._health.verdict(self._latest), posed=self._latest is not None)

    def _rest_shape(self) -> Shape:
        """For the markers alone. It also builds the tracker's tables before the first input."""
        nothing, points = np.zeros(len(self.robot.tendons)), self.settings["path_points"]
        try:
            rest = self._motion.update(nothing, self._motion.statics.weight, points)
        except TdcrError as error:
            self.get_logger().warning(f"The rest shape is drawn without weight. {error}")
            rest = self.solver.shape(nothing, points, gravity=[0.0, 0.0, 0.0])
        self._motion.reset()
        return rest
