"""Who the tracks are and when they live."""

from collections.abc import Hashable
from itertools import repeat

import numpy as np

from augtrack_ros.tracking.columns import PerTrack

FOREVER = np.iinfo(np.int64).max


class Roster(PerTrack):
    """Ids and lifetimes. An ended track keeps its row until its lagging output is out.

    Rows are in the order of their `keys`, which are never used again. Times are nanoseconds.
    """

    def __init__(self, next_key: int = 0, next_id: int = 1) -> None:
        super().__init__()
        self.keys = self.column("keys", 0)
        self.serials = self.column("serials", 0)  # the key, but a restarted track's past keeps it
        self.ids = self.column("ids", 0)
        self.named = self.column("named", False)  # whether detections find it by its id
        self.confirmed = self.column("confirmed", False)
        self.sightings = self.column("sightings", 0)
        self.began = self.column("began", 0)
        self.seen = self.column("seen", 0)
        self.ended = self.column("ended", FOREVER)
        self.classes = self.column("classes", np.array("", object))
        self.scores = self.column("scores", np.nan)
        self.next_key, self.next_id = next_key, next_id
        self.live = 0
        self.last_beginning = -FOREVER
        self.version = 0  # changes whenever the row of an id may have
        self._table: np.ndarray | None = None
        self._table_version = -1
        self._ever_named = False
        self._keys_by_name: dict[Hashable, int] = {}
        self._keys_by_text: dict[str, int] = {}  # of the live tracks that are not named

    def __len__(self) -> int:
        return len(self.keys)

    def grow(self, count: int) -> None:
        super().grow(count)
        self.rekey(count)
        self.serials[-count:] = self.keys[-count:]
        self.live += count

    def take(self, rows: np.ndarray) -> None:
        super().take(rows)
        self.version += 1

    def begin(self, rows: np.ndarray, stamps: np.ndarray | int) -> None:
        self.began[rows] = stamps
        self.last_beginning = max(self.last_beginning, int(np.max(stamps)))

    def rekey(self, count: int) -> None:
        """Give the last `count` rows new keys."""
        self.keys[-count:] = np.arange(self.next_key, self.next_key + count)
        self.next_key += count
        self.version += 1

    @property
    def alive(self) -> np.ndarray:
        """Marks the rows that have not ended."""
        return self.ended == FOREVER

    @property
    def all_named(self) -> bool:
        """Whether every row is a live track that goes by its id."""
        return len(self._keys_by_name) == len(self.keys)

    def rows_of(self, names: list[Hashable]) -> np.ndarray:
        """The row of the live track with each id, or -1."""
        keys = np.fromiter(map(self._keys_by_name.get, names, repeat(-1)), np.int64, len(names))
        if len(self.keys) and self.keys[-1] - self.keys[0] == len(self.keys) - 1:
            return np.maximum(keys - self.keys[0], -1)
        return np.where(keys < 0, -1, np.searchsorted(self.keys, keys))

    def rows_of_numbers(self, numbers: np.ndarray) -> np.ndarray | None:
        """As `rows_of`, by a table, if the ids are small integers that each have a track.

        Returns None otherwise. A dictionary would cost more than the filters do.
        """
        if self._table_version != self.version:
            self._table_version, self._table = self.version, None
            return None  # where tracks come and go in every frame, a table does not pay
        if self._table is None:
            self._table = np.zeros(0, int)
            live = np.flatnonzero(self.named & self.alive)
            ids = self.ids[live]
            if len(ids) and ids.dtype != object and 0 <= ids.min() <= ids.max() < 16 * len(ids):
                self._table = np.full(ids.max() + 1, -1)
                self._table[ids] = live
        if not len(numbers) or numbers.min() < 0 or numbers.max() >= len(self._table):
            return None
        rows = self._table[numbers]
        return rows if rows.min() >= 0 else None

    def name(self, rows: np.ndarray, names: list[Hashable]) -> None:
        """Give new tracks the ids that their detections came with."""
        self._keys_by_name.update(zip(names, self.keys[rows].tolist(), strict=True))
        self._set_ids(rows, names)
        self.named[rows] = self.confirmed[rows] = self._ever_named = True
        # A given id outranks one that we made up.
        for name in names if self._keys_by_text else ():
            if (key := self._keys_by_text.pop(str(name), None)) is not None:
                self.confirm(np.searchsorted(self.keys, [key]), isinstance(name, str))

    def unname(self, rows: np.ndarray) -> None:
        """These tracks keep their ids, but detections find them by position from now on."""
        for name in self.ids[rows].tolist():
            self._keys_by_text[str(name)] = self._keys_by_name.pop(name)
        self.named[rows] = False
        self.version += 1

    def confirm(self, rows: np.ndarray, as_text: bool) -> None:
        """Give tracks ids of our own, which no other has or will have."""
        taken = set(map(str, self.ids[self.confirmed].tolist())) if self._ever_named else set()
        names: list[Hashable] = []
        for key in self.keys[rows].tolist():
            while str(self.next_id) in taken:
                self.next_id += 1
            names.append(str(self.next_id) if as_text else self.next_id)
            self._keys_by_text[str(self.next_id)] = key
            self.next_id += 1
        self._set_ids(rows, names)
        self.confirmed[rows] = True

    def end(self, rows: np.ndarray, stamps: np.ndarray) -> None:
        """End live tracks. They are still published for the times up to `stamps`."""
        for name in self.ids[rows[self.named[rows]]].tolist():
            del self._keys_by_name[name]
        for name in self.ids[rows[self.confirmed[rows] & ~self.named[rows]]].tolist():
            self._keys_by_text.pop(str(name), None)
        self.ended[rows] = stamps
        self.live -= len(rows)
        self.version += 1

    def _set_ids(self, rows: np.ndarray, names: list[Hashable]) -> None:
        if not all(type(name) is int and abs(name) < FOREVER for name in names):
            self.ids = self.ids.astype(object, copy=False)
        self.ids[rows] = names
