"""tdcr_state_publisher: input, then tendon vector, then shape, then outputs."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Float64, Float64MultiArray

from ...analysis.sweeps import TensionSamples
from ...analysis.workspace import reachable_tips
from ...errors import TdcrError, listing
from ...mechanics.shape import Shape
from ...mechanics.tracker import Tracker
from ...robot.parameter_file import NODE_NAME
from ..shared import reporter
from ..shared.complaints import Complaints
from ..shared.messages import cloud_message
from ..shared.robot_node import LATCHED, RobotNode
from ..shared.startup import Arguments
from ..shared.tip_load import TipLoad
from ..shared.topics import INPUT_FIELDS, INPUT_TOPICS
from . import health
from .markers import Markers
from .outputs import Outputs
from .readings import Readings, Route

_WRENCH_PATIENCE = 0.05  # seconds for which a new wrench waits for the tendons' next message


class StatePublisher(RobotNode):
    def __init__(self, arguments: Arguments) -> None:
        super().__init__(NODE_NAME, arguments)
        self._field = INPUT_FIELDS[self.settings["input"]]
        self._complaints = Complaints(self.get_logger().warning)
        self._readings = Readings(self.settings, self._complaints)
        self._load = TipLoad(self.frames, self.settings["wrench_timeout"])
        self._health = health.Health(self, self._readings, self._load, self._complaints)
        self._outputs = Outputs(self)
        self._markers = Markers(self)
        self._tracker = Tracker(self.robot)
        self._latest: Shape | None = None
        self._tendons_refused = False
        self._wrench_header: Any = None
        self._wrench_timer = self.every(_WRENCH_PATIENCE, self._on_lone_wrench)
        self._wrench_timer.cancel()
        self._rest = self._rest_shape()
        if self.settings["workspace_samples"]:
            self._publish_workspace()
        self._listen()
        # A little slower than the marker rate, so that under steady input it never fires.
        self._marker_timer = self.every(1.2 * self._markers.period, self._draw)
        self.every(reporter.PERIOD, lambda: self._health.report(self._latest))
        self._draw()
        self.get_logger().info(
            f"Ready: {self.robot.length:g} m, tendons {listing(self.robot.tendon_names)}, "
            f"{self.settings['input']} input, {self.solver.backend} solver."
        )

    def _listen(self) -> None:
        topic = INPUT_TOPICS[self.settings["input"]]
        inputs: list[tuple[Any, str, Callable[[Any], None]]] = [
            (JointState, topic, self._on_joints),
            (Float64MultiArray, f"{topic}_array", self._on_array),
            (WrenchStamped, "tip_wrench", self._on_wrench),
        ]
        for index, own_topic in enumerate(self.settings.per_tendon("topic")):
            if own_topic is not None:
                inputs.append((Float64, own_topic, partial(self._on_single, [(0, index)])))
        taken = {publisher.topic_name for publisher in self.publishers}
        for kind, name, handle in inputs:
            if (resolved := self.resolve_topic_name(name)) in taken:
                raise TdcrError(f"The topic {resolved} is used twice. Give each input its own.")
            taken.add(resolved)
            self.subscribe(kind, name, self._guarded(name, handle))

    def _guarded(self, topic: str, handle: Callable[[Any], None]) -> Callable[[Any], None]:
        def callback(message: Any) -> None:
            self._health.inputs += 1
            try:
                handle(message)
            except TdcrError as error:
                self._tendons_refused |= topic != "tip_wrench"
                self._refuse(topic, error)

        return callback

    def _refuse(self, topic: str, error: TdcrError) -> None:
        self._complaints.refuse(topic, error)
        self._health.refusal = self._complaints.latest

    def _on_joints(self, message: JointState) -> None:
        values = getattr(message, self._field)
        route = self._readings.route_by_name(message.name, self._field, values)
        if route:
            self._update(route, values, message.header)

    def _on_array(self, message: Float64MultiArray) -> None:
        values = message.data[message.layout.data_offset :]
        self._update(self._readings.route_in_order(values), values, None)

    def _on_single(self, route: Route, message: Float64) -> None:
        self._update(route, (message.data,), None)

    def _on_wrench(self, message: WrenchStamped) -> None:
        # Kept even if it buckles the robot: poses without it would be wrong.
        self._load.update(message)
        # Beside a stream of tendon readings, a pose now would pair it with the previous ones.
        if self._wrench_header is None:
            self._wrench_timer.reset()
        self._wrench_header = message.header

    def _on_lone_wrench(self) -> None:
        header = self._take_wrench_header()
        try:
            if header is not None and not self._tendons_refused:
                self._update((), (), header)
        except TdcrError as error:
            self._refuse("tip_wrench", error)

    def _take_wrench_header(self) -> Any:
        header, self._wrench_header = self._wrench_header, None
        self._wrench_timer.cancel()
        return header

    def _update(self, route: Route, readings: Sequence[float], header: Any) -> None:
        if self._wrench_header is not None:
            self._take_wrench_header()
        now = time.monotonic()
        values = self._readings.merge(route, readings)
        if not self._readings.is_complete(route, now) or self._load.is_stale:
            self._readings.keep(route, values, now)
            self._health.held_back, self._health.refusal = True, ""
            return
        solution = self._tracker.update(values, 2, **self._load.keywords)
        self._health.solve_seconds += time.monotonic() - now
        self._outputs.publish(solution, self.stamp_of(header))
        self._readings.keep(route, values, now)
        self._latest = solution
        self._tendons_refused = False
        self._health.poses += 1
        self._health.refusal = ""
        if now - self._markers.drawn_at >= self._markers.period:
            # Just after a pose is the furthest that we get from the next input.
            self._marker_timer.reset()
            self._markers.show(solution, True, now)

    def _draw(self) -> None:
        now = time.monotonic()
        self._markers.show(self._latest or self._rest, not self._health.lacking(now), now)

    def _rest_shape(self) -> Shape:
        """For the markers alone. It also builds the tracker's tables before the first input."""
        nothing, points = np.zeros(len(self.robot.tendons)), self.settings["path_points"]
        try:
            rest = self._tracker.update(nothing, points)
        except TdcrError as error:
            self.get_logger().warning(f"The rest shape is drawn without weight. {error}")
            rest = self.solver.shape(nothing, points, gravity=[0.0, 0.0, 0.0])
        self._tracker.reset()
        return rest

    def _publish_workspace(self) -> None:
        upper = self.solver.limits.working_tensions
        sweep = TensionSamples(upper, self.settings["workspace_samples"])
        positions = np.concatenate([tips for _, _, tips in reachable_tips(self.solver, sweep)])
        cloud = cloud_message(self.frames.base, positions)
        self.publisher(PointCloud2, "workspace", LATCHED).publish(cloud)
