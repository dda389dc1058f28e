"""From sensor readings, whole or partial, to one vector with a fresh value for every tendon."""

import math
from collections.abc import Sequence

from ...errors import listing
from ...robot.settings import Settings
from ..shared.complaints import Complaints, InputError

Route = Sequence[tuple[int, int]]
"""For each of our tendons in a message: its place in the message, and its own index."""


class Readings:
    """`merge` changes nothing, so that a message which fails to solve leaves no trace."""

    def __init__(self, settings: Settings, complaints: Complaints) -> None:
        self.names: list[str] = settings.tendon_names
        self._complaints = complaints
        self._gains = settings.per_tendon("gain")
        self._offsets = settings.per_tendon("offset")
        self._are_tensions = settings["input"] == "tension"
        self._slack_tolerance = settings["slack_tolerance"]
        self._timeout = settings["input_timeout"] or math.inf
        self._values = [0.0] * len(self.names)
        self._times = [-math.inf] * len(self.names)
        self._whole = list(enumerate(range(len(self.names))))
        self._routes: dict[tuple[str, ...], Route] = {}
        self._ever_matched = False

    def route_by_name(self, names: Sequence[str], field: str, values: Sequence[float]) -> Route:
        """Empty if the message is about other joints."""
        key = tuple(names)
        route = self._routes.get(key)
        if route is None:
            if len(self._routes) >= 256:
                self._routes.clear()
            route = self._routes[key] = self._find_route(key)
        if route:
            self._ever_matched = True
        elif not self._ever_matched:
            raise InputError("unknown_names", f"No name matches: {self._both(names)}.")
        if route and len(values) != len(names):
            raise InputError(
                "wrong_length",
                f"It has {len(names)} names but {len(values)} values in '{field}'. "
                f"Fill '{field}' with one value for each name.",
            )
        return route

    def route_in_order(self, values: Sequence[float]) -> Route:
        if len(values) != len(self.names):
            raise InputError(
                "wrong_length",
                f"The array has the length {len(values)}, but needs {len(self.names)} values, "
                f"in the order {listing(self.names)}.",
            )
        return self._whole

    def merge(self, route: Route, readings: Sequence[float]) -> list[float]:
        values = self._values.copy()
        for place, index in route:
            value = self._gains[index] * readings[place] + self._offsets[index]
            if not 0.0 <= value < math.inf:
                value = self._unusual(index, value)
            values[index] = value
        return values

    def is_complete(self, route: Route, now: float) -> bool:
        """Whether every tendon outside this route has a fresh value."""
        if len(route) == len(self.names):
            return True
        updated = {index for _, index in route}
        return all(
            index in updated or (now - time <= self._timeout and time > -math.inf)
            for index, time in enumerate(self._times)
        )

    def keep(self, route: Route, values: list[float], now: float) -> None:
        self._values = values
        for _, index in route:
            self._times[index] = now

    def missing(self) -> list[str]:
        return [
            name for name, time in zip(self.names, self._times, strict=True) if time == -math.inf
        ]

    def stale(self, now: float) -> list[str]:
        ages = (now - time for time in self._times)
        return [
            name
            for name, age in zip(self.names, ages, strict=True)
            if self._timeout < age < math.inf
        ]

    def _unusual(self, index: int, value: float) -> float:
        name = self.names[index]
        if not math.isfinite(value):
            raise InputError(
                "not_finite",
                f"Tendon '{name}' reads {value}, not a finite number. Check its sensor.",
            )
        if not self._are_tensions:
            return value
        if value < -self._slack_tolerance:
            self._complaints.warn(
                "negative_tension",
                f"Tendon '{name}' reads {value:g} N, which is taken as zero: a tendon cannot push. "
                f"Check the sensor's sign and tare ('tendons.{name}.gain' and 'offset').",
            )
        return 0.0

    def _find_route(self, names: tuple[str, ...]) -> Route:
        index_of = {name: index for index, name in enumerate(self.names)}
        route = [(place, index_of[name]) for place, name in enumerate(names) if name in index_of]
        if len({index for _, index in route}) < len(route):
            raise InputError("duplicate_name", f"A tendon is named twice: {self._both(names)}.")
        return route

    def _both(self, names: Sequence[str]) -> str:
        return f"received {listing(names)}, expected {listing(self.names)}"
