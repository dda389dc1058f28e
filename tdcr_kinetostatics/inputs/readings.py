"""From sensor readings, whole or partial, to one vector with a fresh value for every tendon."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..errors import EquilibriumError, LimitError, TdcrError, listing
from ..robot.settings import Settings
from .input_log import InputError, InputLog
from .stream import InputStream, Request, SaturatingCounter

_REORDER_WINDOW = 0.25  # seconds after a reading for which an older one is late, and no restart
Route = Sequence[tuple[int, int]]
"""For each of our tendons in a message: its place in the message, and its own index.
Tendons that share a joint have the same place."""


class Reading(NamedTuple):
    """A request's content."""

    values: Sequence[float]
    route: Route
    sensors: tuple[int, ...] = ()  # the tendons whose own topics it came on
    fault: TdcrError | None = None  # why it cannot be read at all


def _faulty(cause: str, message: str) -> Reading:
    return Reading((), (), (), InputError(cause, message))


class Readings(InputStream):
    """A refused message of several tendons changes nothing. A sensor on a topic of its own has
    only its latest reading, so if that is refused, its tendon has no value until the next.

    Parts with one stamp are one reading. Where they usually come so, a part waits for the rest.
    """

    max_wait = 0.05

    def __init__(
        self, settings: Settings, input_log: InputLog, check: Callable[[list[float]], object]
    ) -> None:
        """`check` refuses values that are past the model's limits, without a solve."""
        self.names: list[str] = settings.tendon_names
        self._input_log, self._check = input_log, check
        joints = settings.joints
        self.joints, self._joint_of = joints.names, joints.of_tendon.tolist()
        self._tendons_of = [each.tolist() for each in joints.tendons]
        self._is_in_loop = joints.is_loop[joints.of_tendon].tolist()
        self._gains = settings.per_tendon("gain")
        self._offsets = settings.per_tendon("offset")
        self._are_tensions = settings["input"] == "tension"
        self._slack_tolerance = settings["slack_tolerance"]
        self._timeout = settings["input_timeout"] or math.inf
        self._values = self._proposed = [0.0] * len(self.names)
        self._times = [-math.inf] * len(self.names)
        self._complete = False  # what was last proposed
        self._stamps = [0] * len(self.names)
        self._in_parts = SaturatingCounter()  # whether parts usually share a stamp
        self._cycle = (0, 0)  # the stamp of the last part, and how many tendons have come with it
        self._invalid: set[int] = set()
        self._unchecked: set[int] = set()  # tendons whose values came while others lacked
        self._this_round: set[int] = set()  # the tendons read since `ends_round` last was true
        self._whole = self._route(enumerate(range(len(self.joints))))
        self._routes: dict[tuple[str, ...], Route] = {}
        self._ever_matched = False
        self.name_mismatch = ""  # the names last seen on a shared topic, while ours never were

    def by_name(
        self, names: Sequence[str], field: str, values: Sequence[float], *, shared: bool = False
    ) -> Reading | None:
        """None if it is about other joints, as is usual on a `shared` topic."""
        key = tuple(names)
        route = self._routes.get(key)
        if route is None:
            route = self._find_route(key)
            if len({index for _, index in route}) < len(route):
                return _faulty(
                    "duplicate_name", f"A joint is named twice: {self._compare_names(names)}."
                )
            if len(self._routes) >= 256:
                self._routes.clear()
            self._routes[key] = route
        if not route:
            if self._ever_matched:
                return None
            self.name_mismatch = f"No name matches: {self._compare_names(names)}."
            return None if shared else _faulty("unknown_names", self.name_mismatch)
        self._ever_matched, self.name_mismatch = True, ""
        if len(values) != len(names):
            return _faulty(
                "wrong_length",
                f"It has {len(names)} names but {len(values)} values in '{field}'. "
                f"Fill '{field}' with one value for each name.",
            )
        return Reading(values, route)

    def in_order(self, values: Sequence[float]) -> Reading:
        if len(values) != len(self.joints):
            return _faulty(
                "wrong_length",
                f"The array has the length {len(values)}, but needs {len(self.joints)} values, "
                f"in the order {listing(self.joints)}.",
            )
        return Reading(values, self._whole)

    def of_joints(self, joints: Sequence[int], values: Sequence[float], *, own: bool) -> Reading:
        """A value for each of these joints, from a topic that may be their `own`."""
        route = self._route(enumerate(joints))
        sensors = tuple(index for _, index in route) if own else ()
        if len(values) != len(joints):
            names = [self.joints[joint] for joint in joints]
            needs = (
                f"'{names[0]}' needs one" if len(names) == 1 else f"{listing(names)} need one each"
            )
            message = f"It has {len(values)} values, but {needs}."
            return _faulty("wrong_length", message)._replace(sensors=sensors)
        return Reading(values, route, sensors)

    def merge(self, first: Request, second: Request) -> bool:
        old, new = first.content, second.content
        if old.fault or new.fault or {i for _, i in old.route} & {i for _, i in new.route}:
            return False
        route = [*old.route, *((place + len(old.values), index) for place, index in new.route)]
        first.content = Reading([*old.values, *new.values], route, old.sensors + new.sensors)
        if len(route) == len(self.names):
            self._in_parts.hit()
        return True

    def is_ready(self, request: Request) -> bool:
        count = len(request.content.route)
        count += self._cycle[1] if request.stamp == self._cycle[0] else 0
        return not (0 < count < len(self.names) and request.stamp and self._in_parts)

    def propose(self, request: Request, now: float) -> list[float] | None:
        readings, route, _, fault = request.content
        if fault:
            raise fault
        if request.stamp and len(route) < len(self.names):
            self._count_part(request.stamp, route, now)
        self._proposed = values = self._values.copy()
        for place, index in route:
            value = self._gains[index] * readings[place] + self._offsets[index]
            values[index] = value if 0.0 <= value < math.inf else self._check_range(index, value)
            self._this_round.add(index)
        self._complete = len(route) == len(values) or not any(self.unusable(now, route))
        return values if self._complete else None

    def ends_round(self) -> bool:
        """Whether every tendon has been read since this last was true."""
        if ended := len(self._this_round) == len(self.names):
            self._this_round.clear()
        return ended

    def check(self, values: list[float]) -> None:
        self._check(values)

    def accept(self, request: Request) -> None:
        self._values = self._proposed
        for _, index in request.content.route:
            self._times[index], self._stamps[index] = request.received_at, request.stamp
        if not self._complete:
            self._unchecked.update(index for _, index in request.content.route)
        elif self._unchecked:
            self._unchecked = set()
        if self._invalid:
            self._invalid.difference_update(index for _, index in request.content.route)

    def reject(self, request: Request, error: TdcrError) -> None:
        blamed = request.content.sensors
        if isinstance(error, LimitError):
            # It may only have completed the set, beside an outlier that came before.
            own = {index for _, index in request.content.route}
            suspects = own | self._unchecked
            largest = max(suspects, key=lambda index: abs(self._proposed[index]))
            if largest not in own:
                self.accept(request)
                blamed = tuple(self._tendons_of[self._joint_of[largest]])
                self._unchecked = suspects.difference(blamed)
        if blamed and isinstance(error, EquilibriumError):
            self.accept(request)  # the robot has snapped, but the sensor is not at fault
        elif getattr(error, "cause", "") != "late":
            self._invalid.update(blamed)

    def current_values(self, now: float) -> list[float] | None:
        return None if any(self.unusable(now)) else self._values

    def invalidate(self) -> None:
        self._times = [-math.inf] * len(self.names)

    def missing_input(self, now: float) -> str:
        kinds = (
            "Missing tendons, never heard",
            "Stale tendons, silent for longer than input_timeout",
            "Invalid tendons, whose last reading was refused",
        )
        found = zip(kinds, self.unusable(now), strict=True)
        return " ".join(f"{kind}: {listing(names)}." for kind, names in found if names)

    def unusable(self, now: float, route: Route = ()) -> tuple[list[str], list[str], list[str]]:
        """The joints outside this route that are missing, stale, and invalid."""
        missing: list[str] = []
        stale: list[str] = []
        invalid: list[str] = []
        updated = {index for _, index in route}
        for name, (index, *_) in zip(self.joints, self._tendons_of, strict=True):
            if index in updated:
                continue
            time = self._times[index]
            if index in self._invalid:
                invalid.append(name)
            elif time == -math.inf:
                missing.append(name)
            elif now - time > self._timeout:
                stale.append(name)
        return missing, stale, invalid

    def _count_part(self, stamp: int, route: Route, now: float) -> None:
        for _, index in route:
            if stamp < self._stamps[index] and now - self._times[index] < _REORDER_WINDOW:
                age = (self._stamps[index] - stamp) / 1e9
                message = (
                    f"It is stamped {age:.3g} s before the last reading of '{self.names[index]}'."
                )
                raise InputError("late", message)
        last, count = self._cycle
        if stamp != last and 0 < count < len(self.names):
            self._in_parts.miss()
        self._cycle = (stamp, len(route) + count * (stamp == last))
        if stamp == last and self._cycle[1] == len(self.names):
            self._in_parts.hit()

    def _check_range(self, index: int, value: float) -> float:
        name = self.names[index]
        if not math.isfinite(value):
            raise InputError(
                "not_finite",
                f"Tendon '{name}' reads {value}, not a finite number. Check its sensor.",
            )
        if not self._are_tensions:
            return value
        if value < -self._slack_tolerance and not self._is_in_loop[index]:
            self._input_log.warn(
                "negative_tension",
                f"Tendon '{name}' reads {value:g} N, which is taken as zero: a tendon cannot push. "
                f"Check the sensor's sign and tare ('tendons.{name}.gain' and 'offset').",
            )
        return 0.0

    def _find_route(self, names: tuple[str, ...]) -> Route:
        joint_of = {name: joint for joint, name in enumerate(self.joints)}
        return self._route(
            (at, joint_of[name]) for at, name in enumerate(names) if name in joint_of
        )

    def _route(self, joints: Iterable[tuple[int, int]]) -> Route:
        """From each joint's place in a message, and its index."""
        return [(place, index) for place, joint in joints for index in self._tendons_of[joint]]

    def _compare_names(self, names: Sequence[str]) -> str:
        return f"received {listing(names)}, expected {listing(self.joints)}"
