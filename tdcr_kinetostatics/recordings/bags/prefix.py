"""Whether a bag's frames have the robot's `frame_prefix`. A launch file may have set another.

Without its prefix, the base frame is often there too, as an arm's: no lookup would fail.
"""

from itertools import islice

from ...errors import TdcrError, quote
from ...robot.loader import Configuration
from .bag import Bag
from .frames import BagFrames
from .topics import Topics

_SAMPLE = 300  # messages of a topic, which show its frames


def frames_on(bag: Bag, topic: str | None) -> set[str]:
    """Those in which its messages are given."""
    if topic is None or topic not in bag.types:
        return set()
    if not bag.describe(bag.types[topic]).get("header", "").endswith("/Header"):
        return set()
    sample = (bag.decode(topic, raw) for _, _, raw in islice(bag.messages([topic]), _SAMPLE))
    return {message.header.frame_id.lstrip("/") for message in sample} - {""}


class _Tree:
    """The bag's frames, and what they show of the prefix."""

    def __init__(self, bag: Bag, configuration: Configuration) -> None:
        frames, ours = configuration.frames, configuration.settings["frame_prefix"]
        self.base = frames.base.removeprefix(ours)
        self._own = [name.removeprefix(ours) for name in (frames.mount, *frames.segment_ends)]
        tf, self._moving = BagFrames(bag, False, lambda: 0.0), set[str]()
        for topic in tf.tf_topics:
            for _, _, raw in islice(bag.messages([topic]), _SAMPLE):
                self._moving.update(each[1].lstrip("/") for each in tf.on_message(topic, raw))
        self.names, self._ancestry = tf.names, tf.transforms.ancestry

    def joins(self, frame: str, prefix: str) -> bool:
        base = prefix + self.base
        return frame != base and self._ancestry(frame)[-1] == self._ancestry(base)[-1]

    def has_node(self, prefix: str) -> bool:
        """Whether a state publisher's own frames hang from this base."""
        return any(self._ancestry(prefix + own)[1:2] == [prefix + self.base] for own in self._own)

    def is_carried(self, prefix: str, by: str) -> bool:
        """Whether this base hangs by moving joints from that of `by`, which is then an arm's."""
        above, arm = self._ancestry(prefix + self.base), by + self.base
        return arm in above and not self._moving.isdisjoint(above[: above.index(arm)])


def check_prefix(
    bag: Bag, configuration: Configuration, topics: Topics, tips: set[str], *, is_given: bool
) -> list[str]:
    """Refuses a prefix that the bag refutes, and gives a note on one that it leaves in doubt.

    `tips` are the frames of a measured tip. Where no frame is looked up, any prefix serves.
    """
    settings, base = configuration.settings, configuration.frames.base
    ours, wrenches = settings["frame_prefix"], frames_on(bag, topics.wrench)
    has_loads = bool(wrenches or (settings["gravity_frame"] and configuration.robot.has_weight))
    if not (has_loads or tips):
        return []
    tree = _Tree(bag, configuration)
    possible = _prefixes(tree.names | wrenches, tree.base)
    possible |= _prefixes(wrenches, settings["tip_frame"])
    if possible <= {ours} or (is_given and (ours in possible or not ours)):
        return []
    if not (has_loads or any(tree.joins(tip, each) for tip in tips for each in possible)):
        return []
    likely = _of_this_node(bag, topics, tree, set(filter(tree.has_node, possible)))
    likely = likely or {each for each in possible if tree.is_carried(each, ours)}
    if likely == {ours}:
        return []
    others = sorted((likely or possible) - {ours})
    bases = " or ".join(quote(each + tree.base) for each in others[:4])
    flags = " or ".join(f"--frame-prefix {each!r}" for each in others[:4])
    if ours not in likely and (likely or is_given):
        raise TdcrError(
            f"In {bag.name} the robot's base frame seems to be {bases}, not '{base}'. Give "
            f"the prefix that it was launched with: {flags}."
            + f" To keep '{base}', give --frame-prefix {ours!r}."
            * (not is_given)
        )
    return [f"the base frame is taken to be '{base}'. If it is {bases}, give {flags}."]


def _prefixes(frames: set[str], name: str) -> set[str]:
    return {frame.removesuffix(name) for frame in frames if frame.endswith(name)}


def _of_this_node(bag: Bag, topics: Topics, tree: _Tree, prefixes: set[str]) -> set[str]:
    """Of several robots, ours is known by the frame of its pose, or else by its namespace."""
    if len(prefixes) < 2:
        return prefixes
    by_pose = prefixes & _prefixes(frames_on(bag, f"{topics.namespace}/tip_pose"), tree.base)
    by_name = {each for each in prefixes if each.strip("/_") == topics.namespace.strip("/")}
    return by_pose or by_name or prefixes
