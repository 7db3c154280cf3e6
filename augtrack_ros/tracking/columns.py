"""Arrays whose last axis runs over the tracks, and that grow and shrink together."""

from typing import Any

import numpy as np


class PerTrack:
    """A holder of columns, and of other such holders."""

    def __init__(self) -> None:
        self._fills: dict[str, Any] = {}

    def column(self, name: str, fill: Any, *shape: int) -> np.ndarray:
        """Declare the attribute `name` as a column with `fill` for new tracks, and return it."""
        self._fills[name] = fill
        return np.full((*shape, 0), fill)

    def parts(self) -> list["PerTrack"]:
        return []

    def grow(self, count: int) -> None:
        """Append `count` tracks."""
        for name, fill in self._fills.items():
            old = getattr(self, name)
            new = np.empty((*old.shape[:-1], old.shape[-1] + count), old.dtype)
            new[..., : old.shape[-1]] = old
            new[..., old.shape[-1] :] = fill
            setattr(self, name, new)
        for part in self.parts():
            part.grow(count)

    def take(self, rows: np.ndarray) -> None:
        """Keep the tracks `rows`, in that order; a row given twice is copied."""
        for name in self._fills:
            setattr(self, name, getattr(self, name).take(rows, axis=-1))
        for part in self.parts():
            part.take(rows)


def squared_length(vectors: np.ndarray) -> np.ndarray:
    """Of vectors that lie along the first axis."""
    return np.add.reduce(vectors * vectors)
