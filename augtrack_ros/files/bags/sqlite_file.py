"""Reads a rosbag2 .db3 file, with all that a killed recorder left beside it."""

import shutil
import sqlite3
from array import array
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from augtrack_ros.files.bags.compression import BrokenData
from augtrack_ros.files.bags.part import Channel, Record

JOURNALS = ("-wal", "-journal")
_INDEX = "SELECT id, topic_id, timestamp FROM messages WHERE id > ? ORDER BY id"


class SqliteFile:
    """`scratch` gives an empty folder, which lasts for as long as the file is open."""

    def __init__(self, path: Path, scratch: Callable[[], Path]) -> None:
        self.damage = ""
        self._database = _connect(path.resolve(), scratch)
        self._database.text_factory = lambda text: text.decode(errors="replace")
        try:
            # Without this, SQLite reads nothing of a file that is shorter than its header says.
            self._database.execute("PRAGMA writable_schema = ON")
            self.channels = self._read_channels()
            self._ids, self._topics, self._times = self._read_index()
        except (sqlite3.Error, UnicodeError) as error:
            self.close()
            raise BrokenData(str(error)) from error
        for number, channel in self.channels.items():
            channel.count = int(np.count_nonzero(self._topics == number))

    def close(self) -> None:
        self._database.close()

    def records(self, wanted: Collection[int]) -> Iterator[Record]:
        rows = np.flatnonzero(np.isin(self._topics, list(wanted)))
        for row in rows[np.argsort(self._times[rows], kind="stable")]:
            query = "SELECT data FROM messages WHERE id = ?", (int(self._ids[row]),)
            try:
                found = self._database.execute(*query).fetchone()
            except sqlite3.DatabaseError:
                found = None
            if found and isinstance(found[0], bytes):
                yield int(self._times[row]), int(self._topics[row]), found[0]
            else:
                self.damage = "some of its messages are cut short or corrupt"

    def _read_channels(self) -> dict[int, Channel]:
        run, definitions = self._database.execute, {}
        with suppress(sqlite3.DatabaseError):  # bags have them from Iron on
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(run(query))
        topics = run("SELECT id, name, type, serialization_format FROM topics")
        return {
            number: Channel(str(name), str(kind), definitions.get(kind) or "", 0, serialisation)
            for number, name, kind, serialisation in topics
        }

    def _read_index(self) -> np.ndarray:
        """The id, topic and time of each message. Past a broken page, it looks ever further on."""
        rows, last, step = array("q"), -1, 1
        while last + step < 2**62:
            try:
                for row in self._database.execute(_INDEX, (last + step - 1,)):
                    rows.extend(array("q", row))
                    last, step = row[0], 1
                break
            except (sqlite3.DatabaseError, TypeError):
                self.damage = "it is cut short or corrupt"
                step *= 2
        return np.array(rows, np.int64).reshape(-1, 3).T


def _connect(path: Path, scratch: Callable[[], Path]) -> sqlite3.Connection:
    journals = [path.with_name(path.name + suffix) for suffix in JOURNALS]
    journals = [journal for journal in journals if journal.is_file() and journal.stat().st_size]
    if not journals:
        path.open("rb").close()  # SQLite would not say that a permission is missing
        return sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)
    # SQLite writes to a database as it takes in the journal, so that happens to a copy.
    folder = scratch()
    for file in (path, *journals):
        shutil.copyfile(file, folder / file.name)
    return sqlite3.connect(folder / path.name)
