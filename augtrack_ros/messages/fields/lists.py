"""A type with several lists of detections, such as markers and boards."""

from dataclasses import replace
from typing import Any

import numpy as np

from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.fields.mapped import Mapped, Recipe, take
from augtrack_ros.messages.fields.syntax import FieldError
from augtrack_ros.tracking.frame import Frame, Tracks
from augtrack_ros.tracking.recording import ROW_COLUMNS


class Lists:
    """A frame has the rows of each list in turn. Its payload is the frame of each."""

    def __init__(self, recipe: Recipe, lists: list[str]) -> None:
        self._parts = [Mapped(recipe, items) for items in lists]
        self.can_smooth = all(part.can_smooth for part in self._parts)
        self.has_orientation = all(part.has_orientation for part in self._parts)
        self._empty = dicts.dumps(recipe.kind, {}, recipe.definitions)
        if len({part.axes for part in self._parts}) > 1:
            raise FieldError("fields.position: it must have the same axes in every list of items")

    def decode(self, data: bytes) -> Frame | None:
        frames: list[Any] = [part.decode(data) for part in self._parts]
        joined = replace(next((f for f in frames if len(f.positions)), frames[0]), payload=frames)
        for name in ROW_COLUMNS:
            pieces = [getattr(frame, name) for frame in frames]
            if name == "variances" and any(piece is not None for piece in pieces):
                unknown = (np.zeros_like(frame.positions) for frame in frames)
                pieces = [u if p is None else p for p, u in zip(pieces, unknown, strict=True)]
            if any(piece is None or piece.shape[1:] != pieces[0].shape[1:] for piece in pieces):
                setattr(joined, name, None)
            elif name == "ids":
                joined.ids = np.array([str(each) for piece in pieces for each in piece], object)
            else:
                setattr(joined, name, np.concatenate(pieces))
        return joined

    def encode(self, tracks: Tracks) -> list[bytes]:
        """A track goes to its detection's list, or else to the first that can hold its id."""
        frames: Any = None if tracks.source is None else tracks.source.payload
        if not (isinstance(frames, list) and self._parts[0].source_of(frames[0].payload)):
            frames = [part.decode(self._empty) for part in self._parts]
            tracks = replace(tracks, detections=np.full(len(tracks), -1))
        starts = np.cumsum([0, *(len(frame.positions) for frame in frames)])
        homes = np.searchsorted(starts, tracks.detections, "right") - 1
        for row in np.flatnonzero(homes < 0):
            fits = (part.id is not None and part.id.holds(tracks.ids[row]) for part in self._parts)
            homes[row] = np.argmax(list(fits))
        raw = frames[0].payload.raw
        for index, (part, frame) in enumerate(zip(self._parts, frames, strict=True)):
            some = take(tracks, homes == index)
            some.detections = np.maximum(some.detections - starts[index], -1)
            raw = part.write(some, replace(frame.payload, raw=raw))
        return [raw]
