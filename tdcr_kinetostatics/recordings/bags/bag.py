"""A bag's topics and messages, from all of its files."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from errno import ENOSPC
from importlib import import_module
from pathlib import Path
from typing import Any

from ...errors import TdcrError, listing, quote
from ...extras import install_command
from ...inputs import cdr
from ...inputs.transforms import Pose
from .definitions import Definitions
from .files import find_files
from .geometry import pose_of, stamp_of
from .storage.compression import ZSTD_MAGIC, decompress
from .storage.contents import Contents, Message, absolute, merged
from .storage.formats import read_file

Transform = tuple[str, str, int, Pose]  # parent, child, stamp and pose


class Bag:
    def __init__(self, name: str, files: dict[Path, Contents], notes: list[str]) -> None:
        """`notes` name what is missing from it."""
        self.name, self._files, self.notes = name, files, notes
        connections = [each for file in files.values() for each in file.connections]
        self.types = {each.topic: each.type for each in connections}
        self.is_cdr = not any(each.is_ros1 for each in connections)
        definitions = Definitions(connections, self.contents())
        self.describe, store = definitions.describe, definitions.store
        self._deserialize = store.deserialize_cdr if self.is_cdr else store.deserialize_ros1

    def contents(self) -> str:
        kinds = [f"{topic} ({kind.rpartition('/')[2]})" for topic, kind in self.types.items()]
        return f"It has {listing(sorted(kinds), 100)}."

    def require(self, flag: str, topic: str) -> str:
        if absolute(topic) not in self.types:
            raise TdcrError(
                f"{flag} is {quote(topic)}, but {self.name} has no message on it. {self.contents()}"
            )
        return absolute(topic)

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """In the order of arrival."""
        for topic in topics:
            self.describe(self.types[topic])
        streams = [
            (file.start, self._messages_in(path, topics))
            for path, file in self._files.items()
            if any(each.topic in topics for each in file.connections)
        ]
        return merged(streams)

    def _messages_in(self, path: Path, topics: Collection[str]) -> Iterator[Message]:
        try:
            for message in self._files[path].messages(topics):
                if message[2].startswith(ZSTD_MAGIC) and self.is_cdr:  # CDR starts with a zero
                    message = (*message[:2], decompress(message[2], "zstd"))
                yield message
        except Exception as error:  # as in `_read_part`
            raise TdcrError(
                f"{path} is damaged: {_reason(error)}. Mend a copy with `mcap recover`, "
                "`sqlite3 FILE .recover` or `rosbag reindex`."
            ) from None

    def decode(self, topic: str, raw: bytes) -> Any:
        try:
            return self._deserialize(raw, self.types[topic])
        except Exception:  # as in `_read_part`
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


@contextmanager
def open_bag(name: str) -> Iterator[Bag]:
    with ExitStack() as stack:
        try:
            import_module("rosbags.rosbag2")
            files, notes = _read_files(name, stack)
        except ImportError as error:
            raise TdcrError(
                f"{name} is a bag, which needs rosbags ({error}): {install_command('rosbags')}"
            ) from None
        except OSError as error:
            advice = " Set TMPDIR to a folder with room for a copy." * (error.errno == ENOSPC)
            raise TdcrError(f"Cannot read the bag {name}: {_reason(error)}.{advice}") from None
        yield Bag(name, files, notes)


def _read_files(name: str, stack: ExitStack) -> tuple[dict[Path, Contents], list[str]]:
    found = find_files(name)
    parts = [_read_part(copies, stack) for copies in found.parts]
    files = {path: contents for path, contents, _ in parts if contents}
    problems = [problem for _, _, problem in parts if problem]
    if not (count := sum(contents.count for contents in files.values())):
        raise TdcrError(" ".join([f"The bag {name} has no message to read.", *problems[:3]]))
    if count < found.count and not problems and not found.notes:
        problems.append(f"{name} has {count} messages, but its metadata lists {found.count}.")
    return files, [*found.notes, *problems]


def _read_part(copies: list[Path], stack: ExitStack) -> tuple[Path, Contents | None, str]:
    """The fullest copy, and what is wrong with it. Compression may have been stopped halfway."""
    tried: list[tuple[Path, Contents | None, str]] = []
    for path in copies:
        try:
            contents = read_file(path, stack)
        except (ImportError, OSError):
            raise
        except Exception as error:  # a damaged file fails in SQLite, a decompressor, or anywhere
            tried.append((path, None, f"{path.name} is left out: {_reason(error)}."))
            continue
        if contents.is_whole:
            return path, contents, ""
        problem = (
            f"{path.name} is cut short or damaged after {contents.count} messages, as when a "
            "recorder is killed. Whatever followed is missing."
        )
        tried.append((path, contents, problem))
    return max(tried, key=lambda each: each[1].count if each[1] else -1)


def _reason(error: Exception) -> str:
    return " ".join(str(error)[:300].split()).rstrip(".") or type(error).__name__
