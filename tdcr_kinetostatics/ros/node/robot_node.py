"""What every node here shares: a loaded robot, declared parameters, and QoS."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions

from ...errors import TdcrError
from ...mechanics import Solver, statics_of
from ...robot.kinds import Count, Text
from ...robot.parameter_file import flatten
from ...robot.parameters import Key, explain
from ...robot.settings import parse_value
from .arguments import Arguments, Block
from .spinner import Spinner

# Best effort matches both kinds of publisher. The depth covers a pause of a second at 1 kHz.
INPUT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
OUTPUT = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

_QOS_KINDS: dict[str, Count | Text] = {
    "depth": Count(1, 1_000_000),
    "history": Text("(?i)keep_last|keep_all|system_default", "keep_last or keep_all"),
    "reliability": Text("(?i)reliable|best_effort|system_default", "reliable or best_effort"),
}


def _copy(qos: QoSProfile) -> QoSProfile:
    """rclpy writes overrides into the profile that it is given."""
    return QoSProfile(depth=qos.depth, reliability=qos.reliability, durability=qos.durability)


class RobotNode(Node):
    def __init__(self, name: str, arguments: Arguments | None = None, **options: Any) -> None:
        """`arguments` are an executable's own. Without them, parameters come as ROS read them."""
        name = options.pop("node_name", name)
        options["automatically_declare_parameters_from_overrides"] = arguments is None
        try:
            super().__init__(name, **options)
        except (ValueError, TypeError) as error:
            raise TdcrError(f"ROS cannot start {name}: {error}") from None
        try:
            arguments = arguments or self._take_overrides()
            self.configuration = arguments.configure(self.get_namespace(), self.get_name())
            self._set_up()
        except BaseException:
            Node.destroy_node(self)  # or it would stay in the graph of a user's process
            raise

    def _set_up(self) -> None:
        configuration = self.configuration
        self.robot = configuration.robot
        self.frames = configuration.frames
        self.settings = configuration.settings
        self.solver = Solver(self.robot)
        self.statics = statics_of(self.solver)
        for notice in configuration.notices:
            self.get_logger().warning(notice)
        self._declare_settings()
        self._apply_ros_settings()

    def publisher(self, kind: Any, topic: str, qos: QoSProfile = OUTPUT) -> Any:
        options = QoSOverridingOptions.with_default_policies()
        return self.create_publisher(kind, topic, _copy(qos), qos_overriding_options=options)

    def subscribe(
        self,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile = INPUT,
        **options: Any,
    ) -> Any:
        overriding = QoSOverridingOptions.with_default_policies()
        return self.create_subscription(
            kind, topic, callback, _copy(qos), qos_overriding_options=overriding, **options
        )

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock, which ticks even if simulated time never arrives."""
        return self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def create_spinner(self) -> Spinner:
        return Spinner(self)

    def _take_overrides(self) -> Arguments:
        """Undeclares them, so that they can come back described and read-only."""
        given = {}
        for name, parameter in self.get_parameters_by_prefix("").items():
            value = parameter.value
            given[name] = value if isinstance(value, str | int | float) else list(value or ())
            if name == "start_type_description_service":
                del given[name]
            elif name != "use_sim_time":
                self.undeclare_parameter(name)
        return Arguments([Block("/**", given)])

    def _declare_fixed(self, name: str, key: Key, value: object) -> None:
        descriptor = ParameterDescriptor(
            description=explain(key),
            additional_constraints=f"Must be {key.kind.rule}. Restart the node to change it.",
            read_only=True,
        )
        self.declare_parameter(name, value, descriptor, ignore_override=True)

    def _declare_settings(self) -> None:
        for name, key in self.settings.keys.items():
            for part, value in flatten({name: self.settings[name]}).items():
                if value is not None:
                    self._declare_fixed(part, key, value)

    def _apply_ros_settings(self) -> None:
        """ROS never sees a file given as `config`, so its own parameters in there are set here."""
        for name, raw in self.settings.for_ros.items():
            policy = name.rpartition(".")[2]
            if name == "use_sim_time":
                self.set_parameters([Parameter(name, value=self.settings.uses_sim_time)])
            elif policy in _QOS_KINDS:
                key = Key(name, _QOS_KINDS[policy], None, "", "A QoS override.")
                self._declare_fixed(name, key, parse_value(name, key, raw))
            elif name.startswith("qos_overrides.") and not self.has_parameter(name):
                self.get_logger().warning(
                    f"'{name}' is not applied: only {', '.join(_QOS_KINDS)} can be overridden."
                )
