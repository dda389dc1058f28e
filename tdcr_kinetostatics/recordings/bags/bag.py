"""A bag's topics and messages, through the `rosbags` library."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from heapq import merge
from importlib import import_module
from operator import itemgetter
from typing import Any

from ...errors import TdcrError, listing, quote
from ...extras import install_command
from ...inputs import cdr
from ...inputs.transforms import Pose
from .definitions import Definitions
from .files import paths_of
from .geometry import pose_of, stamp_of

Transform = tuple[str, str, int, Pose]  # parent, child, stamp and pose


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except TdcrError:
        raise
    except Exception as error:  # a damaged file fails in SQLite, in a decompressor, or anywhere
        raise TdcrError(
            f"Cannot read the bag {name}: {str(error)[:300].rstrip('.') or type(error).__name__}. "
            "If it was cut short, mend it with `mcap recover`, `ros2 bag reindex` or "
            "`rosbag reindex`."
        ) from None


class Bag:
    def __init__(self, name: str, readers: list[Any], is_cdr: bool) -> None:
        self.name, self._readers, self.is_cdr = name, readers, is_cdr
        connections = [each for reader in readers for each in reader.connections]
        self.types: dict[str, str] = {
            _absolute(each.topic): each.msgtype for each in connections if each.msgcount
        }
        definitions = Definitions(connections, self.contents())
        self.describe, store = definitions.describe, definitions.store
        self._deserialize = store.deserialize_cdr if is_cdr else store.deserialize_ros1

    def contents(self) -> str:
        kinds = [f"{topic} ({kind.rpartition('/')[2]})" for topic, kind in self.types.items()]
        return f"It has {listing(sorted(kinds), 100)}."

    def require(self, flag: str, topic: str) -> str:
        if _absolute(topic) not in self.types:
            raise TdcrError(
                f"{flag} is {quote(topic)}, but {self.name} has no message on it. {self.contents()}"
            )
        return _absolute(topic)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Topic, time of arrival [ns] and bytes, in the order of arrival."""
        streams, missing = [], 0
        for topic in topics:
            self.describe(self.types[topic])
        with _reading(self.name):
            for reader in self._readers:
                if chosen := [c for c in reader.connections if _absolute(c.topic) in topics]:
                    streams.append(reader.messages(chosen))
                    missing += sum(each.msgcount for each in chosen)
            for connection, arrival, raw in merge(*streams, key=itemgetter(1)):
                missing -= 1
                yield _absolute(connection.topic), arrival, raw
            if missing > 0:
                raise EOFError(f"{missing} of the messages that it lists are not there")

    def decode(self, topic: str, raw: bytes) -> Any:
        try:
            return self._deserialize(raw, self.types[topic])
        except Exception:  # as in `_reading`
            raise self.damaged(topic) from None

    def damaged(self, topic: str) -> TdcrError:
        return TdcrError(f"{self.name} has a message on {topic} that is no {self.types[topic]}.")

    def transforms(self, topic: str, raw: bytes) -> list[Transform]:
        if self.is_cdr:
            try:
                return list(cdr.transforms(bytes(raw)))
            except cdr.DECODE_ERRORS:
                raise self.damaged(topic) from None
        return [
            (each.header.frame_id, each.child_frame_id, stamp_of(each), pose_of(each))
            for each in self.decode(topic, raw).transforms
        ]


def _absolute(topic: str) -> str:
    return topic if topic.startswith("/") else f"/{topic}"


@contextmanager
def open_bag(name: str) -> Iterator[Bag]:
    with _reading(name):
        paths = paths_of(name)
    is_cdr = paths[0].suffix != ".bag" or paths[0].is_dir()
    try:
        library = import_module("rosbags.rosbag2" if is_cdr else "rosbags.rosbag1")
    except ImportError as error:
        raise TdcrError(
            f"{name} is a bag, which needs rosbags ({error}): {install_command('rosbags')}"
        ) from None
    with ExitStack() as stack:
        with _reading(name):
            readers = [stack.enter_context(library.Reader(path)) for path in paths]
        yield Bag(name, readers, is_cdr)
