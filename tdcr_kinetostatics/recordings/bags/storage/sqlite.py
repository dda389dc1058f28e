"""A `.db3` file. rosbags would ignore its write-ahead log, and misread a path with # ? or %."""

import os
import shutil
import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

from .contents import Connection, Contents, Message

_SUMMARY = "SELECT topic_id, count(*), min(timestamp) FROM {} GROUP BY topic_id"


def read_sqlite(path: Path, temporary_file: Callable[[], Path]) -> Contents:
    uri = _uri(path, temporary_file)
    with closing(sqlite3.connect(uri, uri=True)) as database:
        try:
            table = "messages"
            summary = database.execute(_SUMMARY.format(table)).fetchall()
        except sqlite3.DatabaseError:
            table = _sound_rows(_tolerant(database))
            summary = database.execute(_SUMMARY.format(table)).fetchall()
        connections = _connections(database, {row[0] for row in summary})

    def messages(topics: Collection[str]) -> Iterator[Message]:
        chosen = ",".join(str(key) for key, each in connections.items() if each.topic in topics)
        query = f"SELECT topic_id, timestamp, data FROM {table} WHERE topic_id IN ({chosen})"
        # The + keeps SQLite off its index, which a killed recorder may have left half written.
        query += " ORDER BY +timestamp, id"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            for key, arrival, raw in _tolerant(database).execute(query):
                yield connections[key].topic, arrival, raw

    count, start = sum(row[1] for row in summary), min((row[2] for row in summary), default=0)
    return Contents(list(connections.values()), count, start, messages, table == "messages")


def _uri(path: Path, temporary_file: Callable[[], Path]) -> str:
    """Of a copy, if the file must be changed: SQLite writes as it replays a killed recorder's log,
    and would fill up a page that is cut short with zeros, and read those as values."""
    logs = {end: Path(f"{path.resolve()}{end}") for end in ("-wal", "-journal")}
    logs = {end: log for end, log in logs.items() if log.is_file() and log.stat().st_size}
    with path.open("rb") as file:
        page = int.from_bytes(file.read(18)[16:], "big")
    excess = path.stat().st_size % (page if page > 1 else 2**16)
    if not (logs or excess):
        return f"{path.resolve().as_uri()}?immutable=1"
    copy = temporary_file()
    for end, source in {"": path, **logs}.items():
        shutil.copyfile(source, f"{copy}{end}")
    os.truncate(copy, copy.stat().st_size - excess)
    return copy.as_uri()


def _tolerant(database: sqlite3.Connection) -> sqlite3.Connection:
    """Otherwise SQLite reads nothing of a file that is shorter than its header says."""
    database.execute("PRAGMA writable_schema = ON")
    return database


def _sound_rows(database: sqlite3.Connection) -> str:
    """A subquery for the messages that come before the damage."""
    count = 0
    with suppress(sqlite3.DatabaseError):
        for _ in database.execute("SELECT data FROM messages ORDER BY id"):
            count += 1
    return f"(SELECT * FROM messages ORDER BY id LIMIT {count})"


def _connections(database: sqlite3.Connection, keys: Collection[int]) -> dict[int, Connection]:
    definitions = {}
    with suppress(sqlite3.DatabaseError):  # there are none before Iron
        query = "SELECT topic_type, encoded_message_definition, encoding FROM message_definitions"
        definitions = {kind: rest for kind, *rest in database.execute(query)}
    return {
        key: Connection.of(topic, kind, *definitions.get(kind, ("", "")))
        for key, topic, kind in database.execute("SELECT id, name, type FROM topics")
        if key in keys
    }
