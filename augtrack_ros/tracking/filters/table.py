"""The arrays of a stage, which grow with the number of tracks and the length of their history."""

from typing import Any

import numpy as np


class Table:
    """A track has a slot, and the `depth` entries from `slot * depth` on for its sightings."""

    def __init__(self, capacity: int, depth: int) -> None:
        self.capacity, self.depth = capacity, depth
        self._of_tracks: dict[str, np.ndarray] = {}
        self._of_entries: dict[str, np.ndarray] = {}

    def per_track(self, name: str, *shape: int, dtype: Any = float) -> np.ndarray:
        """The array of this name, which begins as zeros."""
        if name not in self._of_tracks:
            self._of_tracks[name] = np.zeros((self.capacity, *shape), dtype)
        return self._of_tracks[name]

    def per_entry(self, name: str, *shape: int, dtype: Any = float) -> np.ndarray:
        if name not in self._of_entries:
            self._of_entries[name] = np.zeros((self.capacity * self.depth, *shape), dtype)
        return self._of_entries[name]

    def resize(self, capacity: int, depth: int, kept: Any = (), places: Any = ()) -> None:
        """Replace every array with a larger one, and move the entries `kept` to their `places`.

        The others are never written to, so that they take no memory.
        """
        self.capacity, self.depth = capacity, depth
        for name, old in self._of_tracks.items():
            self._of_tracks[name] = np.zeros((capacity, *old.shape[1:]), old.dtype)
            self._of_tracks[name][: len(old)] = old
        for name, old in self._of_entries.items():
            self._of_entries[name] = np.zeros((capacity * depth, *old.shape[1:]), old.dtype)
            self._of_entries[name][places] = old[kept]
