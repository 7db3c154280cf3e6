"""A whole recording as columns, and its tracks as columns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from augtrack_ros.tracking.frame import Frame

ROW_COLUMNS = ("positions", "ids", "orientations", "sizes", "classes", "scores")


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

    @classmethod
    def from_rows(
        cls, stamps: np.ndarray, positions: np.ndarray, **columns: np.ndarray | None
    ) -> "Recording":
        """Group rows, in any order and each with a stamp in nanoseconds, into frames."""
        order = np.argsort(stamps, kind="stable")
        frame_stamps, starts = np.unique(stamps[order], return_index=True)
        given = {name: column[order] for name, column in columns.items() if column is not None}
        return cls(frame_stamps, np.append(starts, len(order)), positions[order], **given)

    def __len__(self) -> int:
        return len(self.stamps)

    def __iter__(self) -> Iterator[Frame]:
        return map(self.frame, range(len(self)))

    def frame(self, index: int) -> Frame:
        rows = slice(self.bounds[index], self.bounds[index + 1])
        frame = Frame(int(self.stamps[index]), self.positions[rows])
        for name in ROW_COLUMNS[1:]:
            if (column := getattr(self, name)) is not None:
                setattr(frame, name, column[rows])
        if self.arrivals is not None:
            frame.arrival = int(self.arrivals[index])
        if self.frame_ids is not None:
            frame.frame_id = self.frame_ids[index]
        return frame


@dataclass(frozen=True)
class TrackRows:
    """Tracks over many frames, a row for each track and time. The columns are those of Tracks."""

    stamps: np.ndarray  # (n,) int64 nanoseconds
    ids: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    detections: np.ndarray
    accelerations: np.ndarray | None = None
    orientations: np.ndarray | None = None
    angular_velocities: np.ndarray | None = None
    sizes: np.ndarray | None = None
    classes: np.ndarray | None = None
    scores: np.ndarray | None = None
