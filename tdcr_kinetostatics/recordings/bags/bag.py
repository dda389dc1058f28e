"""A bag's topics and messages, through the `rosbags` library."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from ...errors import TdcrError, listing, quote
from ...extras import install_command
from ...inputs import cdr
from ...inputs.transforms import Pose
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
    def __init__(self, name: str, reader: Any, typesys: Any, standard: Any) -> None:
        self.name, self._reader, self._typesys, self._standard = name, reader, typesys, standard
        self._connections = [each for each in reader.connections if each.msgcount]
        self.types: dict[str, str] = {_absolute(c.topic): c.msgtype for c in self._connections}
        self.is_cdr: bool = reader.is2

    def contents(self) -> str:
        kinds = [f"{topic} ({kind.rpartition('/')[2]})" for topic, kind in self.types.items()]
        return f"It has {listing(sorted(kinds), 100)}."

    def require(self, flag: str, topic: str) -> str:
        if _absolute(topic) not in self.types:
            raise TdcrError(
                f"{flag} is {quote(topic)}, but {self.name} has no message on it. {self.contents()}"
            )
        return _absolute(topic)

    def describe(self, kind: str) -> Mapping[str, str]:
        """The types of a type's fields, as rosidl spells them."""
        return {name: _spelled(*field) for name, field in self._definition(kind)[1]}

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Topic, time of arrival [ns] and bytes, in the order of arrival."""
        chosen = [each for each in self._connections if _absolute(each.topic) in topics]
        for connection in chosen:
            self._definition(connection.msgtype)
        with _reading(self.name):
            for connection, arrival, raw in self._reader.messages(chosen) if chosen else ():
                yield _absolute(connection.topic), arrival, raw

    def decode(self, topic: str, raw: bytes) -> Any:
        try:
            return self._reader.deserialize(raw, self.types[topic])
        except Exception:  # as in `_reading`
            raise self.damaged(topic) from None

    def damaged(self, topic: str) -> TdcrError:
        return TdcrError(f"{self.name} has a message on {topic} that is no {self.types[topic]}.")

    def transforms(self, topic: str, raw: bytes) -> list[Transform]:
        if self.is_cdr:
            try:
                return list(cdr.transforms(bytes(raw)))
            except cdr.DAMAGE:
                raise self.damaged(topic) from None
        return [
            (each.header.frame_id, each.child_frame_id, stamp_of(each), pose_of(each))
            for each in self.decode(topic, raw).transforms
        ]

    def _definition(self, kind: str) -> Any:
        """Bags from before Iron hold none, so it may be a standard or an installed one."""
        package, name = kind.split("/")[0], kind.rpartition("/")[2]
        kind, store = f"{package}/msg/{name}", self._reader.typestore
        if kind not in store.fielddefs:
            definition = self._standard.fielddefs.get(kind) or self._installed(package, name)
            store.register({kind: definition})
            for field in self.describe(kind).values():
                if "/" in field:
                    self._definition(field.removesuffix("[]"))
        return store.fielddefs[kind]

    def _installed(self, package: str, name: str) -> Any:
        kind = f"{package}/msg/{name}"
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
            if (file := Path(prefix, "share", f"{kind}.msg")).is_file():
                return self._typesys.get_types_from_msg(file.read_text("utf-8"), kind)[kind]
        raise TdcrError(
            f"{self.name} does not define {kind}. Check 'source.type', or source the workspace "
            f"that has it. {self.contents()}"
        )


def _absolute(topic: str) -> str:
    return topic if topic.startswith("/") else f"/{topic}"


def _spelled(node: Any, details: Any) -> str:
    if node.name in ("ARRAY", "SEQUENCE"):
        return f"{_spelled(*details[0])}[]"
    return str(details[0] if node.name == "BASE" else details)


@contextmanager
def open_bag(name: str) -> Iterator[Bag]:
    try:
        highlevel, typesys = (import_module(f"rosbags.{m}") for m in ("highlevel", "typesys"))
    except ImportError as error:
        if Path(name).is_dir():
            paths_of(name)
        raise TdcrError(
            f"{name} is a bag, which needs rosbags ({error}): {install_command('rosbags')}"
        ) from None
    standard = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    with _reading(name):
        empty = typesys.get_typestore(typesys.Stores.EMPTY)
        reader = highlevel.AnyReader(paths_of(name), default_typestore=empty)
        reader.open()
    try:
        yield Bag(name, reader, typesys, standard)
    finally:
        reader.close()
