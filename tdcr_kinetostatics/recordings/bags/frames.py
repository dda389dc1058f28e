"""A bag's TF and simulated time, fed to `TransformBuffer` as they arrived."""

from collections.abc import Callable

from ...inputs.transforms import STATIC, TOLERANCE, TransformBuffer
from .bag import Bag, Transform


class BagFrames:
    def __init__(self, bag: Bag, uses_sim_time: bool, clock: Callable[[], float]) -> None:
        self._bag, self.transforms = bag, TransformBuffer(clock)
        self.tf_topics = [
            topic
            for topic in ("/tf", "/tf_static")
            if bag.types.get(topic, "").lower().endswith("/tfmessage")
        ]
        simulated = uses_sim_time and bag.types.get("/clock") == "rosgraph_msgs/msg/Clock"
        self.clock_topics = ["/clock"] * simulated
        self._simulated = 0
        self.names: set[str] = set()
        # They are latched, so the node had them, however late the recorder found them.
        first: dict[str, Transform] = {}
        for topic, _, raw in bag.messages({"/tf_static"}.intersection(self.tf_topics)):
            for transform in bag.transforms(topic, raw):
                first.setdefault(transform[1], transform)
        for parent, child, _, pose in first.values():
            self.transforms.add(parent, child, STATIC, pose)

    def now(self, arrival: int) -> int:
        """The node's time when a message arrived [ns]."""
        return self._simulated if self.clock_topics else arrival

    def on_message(self, topic: str, raw: bytes) -> list[Transform]:
        """Gives the moving transforms in it."""
        if topic == "/clock":
            time = self._bag.decode(topic, raw).clock
            before, self._simulated = self._simulated, time.sec * 1_000_000_000 + time.nanosec
            if self._simulated <= before - TOLERANCE:
                self.transforms.clear()
            return []
        found, moving = self._bag.transforms(topic, raw), topic == "/tf"
        for parent, child, stamp, pose in found:
            self.transforms.add(parent, child, stamp if moving else STATIC, pose)
            self.names.update((parent.lstrip("/"), child.lstrip("/")))
        return found if moving else []
