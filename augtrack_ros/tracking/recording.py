"""A whole recording as columns, those of several sensors, and their tracks as columns."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import NANOSECONDS, Frame

ROW_COLUMNS = ("positions", "ids", "orientations", "sizes", "classes", "scores", "variances")
_TEXT_COLUMNS = ("ids", "classes")
_FRAME_COLUMNS = ("stamp", "arrival", "frame_id", "payload", "pose")  # plural in a Recording
_BATCH = 4096  # frames that are cut from the columns at a time


@dataclass(frozen=True)
class Recording:
    """Frames in the order to play them. Frame i has the rows `bounds[i]:bounds[i + 1]`.

    The columns mean what they do in a Frame. A frame may be empty.
    """

    stamps: np.ndarray  # (frames,) int64 nanoseconds
    bounds: np.ndarray  # (frames + 1,) integers
    positions: np.ndarray
    ids: np.ndarray | None = None
    orientations: np.ndarray | None = None
    sizes: np.ndarray | None = None
    classes: np.ndarray | None = None
    scores: np.ndarray | None = None
    arrivals: np.ndarray | None = None  # (frames,) int64 nanoseconds: a bag's record times
    frame_ids: np.ndarray | None = None  # (frames,) objects that are str
    payloads: list[Any] | None = None  # one for each frame
    sensor: str = ""
    input: int = 1
    in_pixels: bool = False
    variances: np.ndarray | None = None
    has_own_clocks: bool = False  # whether each id keeps its own time, as the links of /tf do
    poses: np.ndarray | None = None  # (frames,) objects, each the sensor's pose or None
    places: np.ndarray | None = None  # (rows,) integers: where in its table each detection stood

    @classmethod
    def from_rows(
        cls, stamps: np.ndarray, positions: np.ndarray, **columns: np.ndarray | None
    ) -> "Recording":
        """Group rows, in any order and each with a stamp in nanoseconds, into frames."""
        order = np.argsort(stamps, kind="stable")
        frame_stamps, starts = np.unique(stamps[order], return_index=True)
        given: dict[str, Any] = {n: each[order] for n, each in columns.items() if each is not None}
        return cls(frame_stamps, np.append(starts, len(order)), positions[order], **given)

    @classmethod
    def from_frames(cls, frames: Sequence[Frame]) -> "Recording":
        """Of one sensor, and at least one."""
        arrivals = [frame.arrival for frame in frames]
        poses = np.empty(len(frames), object)
        for number, frame in enumerate(frames):
            poses[number] = frame.pose
        return cls(
            stamps=np.array([frame.stamp for frame in frames], np.int64),
            bounds=np.cumsum([0] + [len(frame.positions) for frame in frames]),
            arrivals=None if None in arrivals else np.array(arrivals, np.int64),
            frame_ids=np.array([frame.frame_id for frame in frames], object),
            payloads=[frame.payload for frame in frames],
            poses=poses,
            sensor=frames[0].sensor,
            input=frames[0].input,
            in_pixels=any(frame.in_pixels and len(frame.positions) for frame in frames),
            **stacked_rows(frames),
        )

    def __len__(self) -> int:
        return len(self.stamps)

    def __iter__(self) -> Iterator[Frame]:
        return chain.from_iterable(map(self._frames, range(0, len(self), _BATCH)))

    @property
    def frame_names(self) -> set[str]:
        """The coordinate frames that detections are said to be in."""
        if self.frame_ids is None:
            return set()
        return {name.lstrip("/") for name in set(self.frame_ids[np.diff(self.bounds) > 0])} - {""}

    def in_frame(self, frame_id: str) -> "Recording":
        """The same numbers, said to be in other coordinates."""
        return replace(self, frame_ids=np.full(len(self), frame_id, object))

    def with_rows(self, rows: np.ndarray) -> "Recording":
        """Keep some rows. A frame that this empties goes too, since it may be another's clock."""
        bounds = np.append(0, np.cumsum(rows))[self.bounds]
        frames = np.flatnonzero((np.diff(bounds) > 0) | (np.diff(self.bounds) == 0))
        kept: dict[str, Any] = {
            name: column[rows if name in (*ROW_COLUMNS, "places") else frames]
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        kept["bounds"] = np.append(bounds[frames], bounds[-1])
        payloads = self.payloads and [self.payloads[frame] for frame in frames]
        return replace(self, payloads=payloads, **kept)

    def by_clock(self) -> list["Recording"]:
        """A recording for each set of ids that are seen in the same frames."""
        if not self.has_own_clocks or self.ids is None:
            return [self]
        frames = np.repeat(np.arange(len(self)), np.diff(self.bounds))
        _, numbers, counts = np.unique(self.ids, return_inverse=True, return_counts=True)
        sets: dict[bytes, list[np.ndarray]] = {}
        for rows in np.split(np.argsort(numbers, kind="stable"), np.cumsum(counts)[:-1]):
            sets.setdefault(frames[rows].tobytes(), []).append(rows)
        return [self.with_rows(np.isin(np.arange(len(frames)), rows)) for rows in sets.values()]

    def _frames(self, first: int) -> Iterator[Frame]:
        """A batch. No line of Python runs for each frame, or it would rival the tracker's cost."""
        bounds = self.bounds[first : first + _BATCH + 1].tolist()
        rows = list(map(slice, bounds, bounds[1:]))
        values: list[Iterable[Any]] = []
        for field in fields(Frame):
            name = f"{field.name}s" if field.name in _FRAME_COLUMNS else field.name
            if (column := getattr(self, name, None)) is None:
                values.append(repeat(field.default))
            elif name in ROW_COLUMNS:
                values.append(map(column.__getitem__, rows))
            elif field.name in _FRAME_COLUMNS:
                batch = column[first : first + _BATCH]
                values.append(batch if isinstance(batch, list) else batch.tolist())
            else:
                values.append(repeat(column))
        return map(Frame, *values)


@dataclass(frozen=True)
class Recordings:
    """Those of all sensors, as one stream of frames. Each sensor's frames keep their order."""

    parts: list[Recording]
    config: TrackerConfig  # for each input's delay

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def __iter__(self) -> Iterator[Frame]:
        """By stamp, so that nothing is late; but as recorded where a sensor's time goes back."""
        if len(self.parts) == 1:
            return iter(self.parts[0])
        times = list(map(self.measured, self.parts))
        jump = -self.config.max_delay * NANOSECONDS
        if any(np.any(np.diff(each) < jump) for each in times):
            return map(itemgetter(1), self.as_recorded())
        return map(itemgetter(1), self._merged(times))

    def as_recorded(self) -> Iterator[tuple[int, Frame]]:
        """Each frame with its time of arrival, or else that at which it was measured."""
        return self._merged(
            [self.measured(part) if part.arrivals is None else part.arrivals for part in self.parts]
        )

    def measured(self, part: Recording) -> np.ndarray:
        """A sensor's stamps, less its input_delay."""
        return part.stamps - round(self.config.for_input(part.input).input_delay * NANOSECONDS)

    def joined(self) -> Recording:
        """One sensor after another, with blanks where one lacks a column."""
        if len(self.parts) == 1:
            return self.parts[0]
        counts = np.concatenate([np.diff(part.bounds) for part in self.parts])
        stamps = np.concatenate([part.stamps for part in self.parts])
        return Recording(stamps, np.append(0, np.cumsum(counts)), **stacked_rows(self.parts))

    def _merged(self, times: list[np.ndarray]) -> Iterator[tuple[int, Frame]]:
        timed = (
            zip(map(int, own), part, strict=True)
            for own, part in zip(times, self.parts, strict=True)
        )
        return heapq.merge(*timed, key=itemgetter(0))


@dataclass(frozen=True)
class TrackRows:
    """Tracks over many frames, a row for each track and time. The columns are those of Tracks."""

    stamps: np.ndarray  # (n,) int64 nanoseconds
    ids: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    detections: np.ndarray
    position_variances: np.ndarray | None = None
    velocity_variances: np.ndarray | None = None
    accelerations: np.ndarray | None = None
    orientations: np.ndarray | None = None
    angular_velocities: np.ndarray | None = None
    sizes: np.ndarray | None = None
    classes: np.ndarray | None = None
    scores: np.ndarray | None = None


def stacked_rows(pieces: Sequence[Frame | Recording]) -> dict[str, Any]:
    filled = [piece for piece in pieces if len(piece.positions)] or pieces[:1]
    return {name: _stacked(filled, name) for name in ROW_COLUMNS}


def _stacked(pieces: Sequence[Frame | Recording], name: str) -> np.ndarray | None:
    columns = [getattr(piece, name) for piece in pieces]
    example = next((column for column in columns if column is not None), None)
    if example is None:
        return None
    blank = np.array("", object) if name in _TEXT_COLUMNS else np.array(np.nan)
    for place, piece in enumerate(pieces):
        if columns[place] is None:
            columns[place] = np.full((len(piece.positions), *example.shape[1:]), blank)
    if len({column.shape[1:] for column in columns}) > 1:
        raise InputError(f"some {name} have a z and some have none; set position_source")
    if name in _TEXT_COLUMNS and len({column.dtype for column in columns}) > 1:
        columns = [column.astype(str).astype(object) for column in columns]
    return np.concatenate(columns)
