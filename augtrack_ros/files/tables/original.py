"""A table in its own layout, with the tracks in place of the detections."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.numerals import spell_rows
from augtrack_ros.files.tables.delimited import Delimited
from augtrack_ros.files.tables.detections import Detections
from augtrack_ros.files.tables.geometry import as_columns
from augtrack_ros.files.tables.grids import DATA_FRAME, Grid
from augtrack_ros.files.tables.names import Column
from augtrack_ros.files.tables.text import Spelling
from augtrack_ros.files.tables.values import Values
from augtrack_ros.geodesy import Origin
from augtrack_ros.tracking.recording import Recording, TrackRows

_TRACKED = ("positions", "orientations", "sizes")
_NONE = -1


@dataclass(frozen=True)
class Changes:
    """New cells for a table, with a row for each of its rows. NaN leaves a cell as it is."""

    numbers: dict[int, np.ndarray]  # by the column's index
    ids: np.ndarray | None  # where the tracker made them; below 0 for a row that is in no track
    id_column: int | str  # the index of the table's own, or the name for a new one


@dataclass(frozen=True)
class Original:
    """A table as it was read. A recording's `places` count through the rows of each part."""

    sheet: Delimited | Grid
    spelling: Spelling
    columns: list[Column]
    values: Values
    parts: list[Detections]
    origin: Origin | None

    def __post_init__(self) -> None:
        if isinstance(self.sheet, Grid) and self.sheet.kind != DATA_FRAME:
            raise InputError(f"{self.sheet.kind} is not written back; leave out --keep-layout")
        if self.parts[0].body.position[0].part is not None:
            raise InputError("a cell with several numbers is not written; leave out --keep-layout")

    def changes(
        self,
        recording: Recording,
        chunks: Iterable[TrackRows],
        delay: int,
        say: Callable[[str], None],
    ) -> Changes:
        """`recording` is this table's, and `delay` the nanoseconds that its tracks are earlier."""
        tracks = _joined(list(chunks))
        tracks["stamps"] += delay
        rows = self._track_rows(recording, tracks)
        numbers: dict[int, np.ndarray] = {}
        for part, own in zip(self.parts, rows, strict=True):
            tracked = {
                n: _taken(tracks[n], own) for n in _TRACKED if n in tracks and n in part.columns
            }
            if self.origin and tracked:
                tracked["positions"] = self.origin.to_fixes(tracked["positions"])
            cells = as_columns(part.body, self.values, tracked) if tracked else {}
            numbers |= {c.index: self._on_sheet(each, np.nan) for c, each in cells.items()}
        left = np.array([part.seen for part in self.parts]) & (rows == _NONE)
        if left.any():
            place = self.values.place(np.argmax(left.any(axis=0)))
            say(f"detections in no track, left as they were: {left.sum()}, the first on {place}")
        ids = None
        if recording.ids is None and len(self.parts) == 1:
            ids = self._on_sheet(np.append(tracks["ids"], _NONE)[rows[0]], _NONE)
        return Changes(numbers, ids, self._id_column())

    def text(self, changes: Changes) -> Iterator[str]:
        assert isinstance(self.sheet, Delimited)
        cells = {}
        for index, numbers in changes.numbers.items():
            texts = spell_rows(numbers[:, None], ",")
            if self.values.decimal == ",":
                texts = [text.replace(".", ",") for text in texts]
            cells[index] = np.array(texts, object)
        added = None
        if changes.ids is not None:
            ids = np.where(changes.ids < 0, "", changes.ids.astype(str)).astype(object)
            if isinstance(changes.id_column, int):
                cells[changes.id_column] = ids
            else:
                added = changes.id_column, self._on_sheet(ids[self.values.rows], None)
        return self.sheet.rewritten(cells, added)

    def _track_rows(self, recording: Recording, tracks: dict[str, np.ndarray]) -> np.ndarray:
        """For each part and each row of the table, the row of `tracks` that takes its place."""
        assert recording.places is not None
        rows = np.full((len(self.parts), len(self.values)), _NONE)
        frames = np.searchsorted(recording.stamps, tracks["stamps"]).clip(max=len(recording) - 1)
        detected = (tracks["detections"] >= 0) & (recording.stamps[frames] == tracks["stamps"])
        taken = (recording.bounds[frames] + tracks["detections"])[detected]
        rows.flat[recording.places[taken]] = np.flatnonzero(detected)
        if recording.ids is not None:
            for part, own in zip(self.parts, rows, strict=True):
                _fill_gaps(own, part, tracks)
        return rows

    def _id_column(self) -> int | str:
        if (column := self.parts[0].id) is not None:
            return column.index
        name = "track_id"
        while name in self.sheet.names:
            name = f"new_{name}"
        return name

    def _on_sheet(self, column: np.ndarray, blank: object) -> np.ndarray:
        """With the rows that hold no data too."""
        whole = np.full(self.values.sheet_rows, blank, column.dtype)
        whole[self.values.rows] = column
        return whole


def _fill_gaps(rows: np.ndarray, part: Detections, tracks: dict[str, np.ndarray]) -> None:
    """A row that gave no detection belongs to the track that last took one with its id."""
    codes = pd.factorize(tracks["ids"])[0]
    ids = part.columns.get("ids", np.zeros(len(rows), int))
    table = pd.DataFrame({"stamp": part.times.stamps, "id": ids, "track": _taken(codes, rows)})
    table = table[table.id != ""].sort_values("stamp", kind="stable")
    table["track"] = table.groupby("id").track.ffill()
    gaps = table[(rows[table.index] == _NONE) & table.track.notna()].astype({"track": int})
    offered = pd.DataFrame({"stamp": tracks["stamps"], "track": codes, "row": range(len(codes))})
    found = gaps.reset_index().merge(offered, on=["stamp", "track"])
    rows[found["index"]] = found.row


def _joined(chunks: list[TrackRows]) -> dict[str, np.ndarray]:
    joined = {
        name: np.concatenate([getattr(rows, name) for rows in chunks] or [np.zeros(0, int)])
        for name in ("stamps", "ids", "detections")
    }
    for name in _TRACKED:
        pieces = [getattr(rows, name) for rows in chunks]
        if widths := [piece.shape[1] for piece in pieces if piece is not None]:
            joined[name] = np.concatenate(
                [
                    np.full((len(rows.ids), widths[0]), np.nan) if piece is None else piece
                    for rows, piece in zip(chunks, pieces, strict=True)
                ]
            )
    return joined


def _taken(column: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Some rows of a column, and NaN for none."""
    taken = np.full((len(rows), *column.shape[1:]), np.nan)
    taken[rows != _NONE] = column[rows[rows != _NONE]]
    return taken
