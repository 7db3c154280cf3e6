"""Tables that are not lines of cells: DataFrames, JSON, GPX, and Foxglove's series."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.delimited import Delimited
from augtrack_ros.files.tables.sheet import MAX_COLUMNS, Row, Sheet

DATA_FRAME = "a DataFrame"

_SAMPLE_ROWS = 20
_FOXGLOVE = ["receive time", "header.stamp", "topic", "value"]


@dataclass(frozen=True, kw_only=True)
class Grid(Sheet):
    kind: str  # such as "GPX"
    columns: list[pd.Series]
    row_name: str  # such as "record"
    row_labels: pd.Index

    @classmethod
    def of(
        cls, kind: str, table: pd.DataFrame, row_name: str, rows: list[Row] | None = None
    ) -> "Grid":
        """`rows` are those of the header, if these are not just the table's names."""
        if not len(table):
            raise InputError(f"this is {kind} with no {row_name}s")
        if table.shape[1] > MAX_COLUMNS:
            raise InputError(f"there are more than {MAX_COLUMNS} columns, which is the limit")
        *above, names = rows or [list(map(str, table.columns))]
        columns = [table.iloc[:, index] for index in range(table.shape[1])]
        sample = zip(*(_texts(column.iloc[:_SAMPLE_ROWS]) for column in columns), strict=True)
        return cls(
            names=names,
            above=above,
            sample=list(map(list, sample)),
            kind=kind,
            columns=columns,
            row_name=row_name,
            row_labels=table.index,
        )

    @property
    def length(self) -> int:
        return len(self.row_labels)

    def place(self, row: int) -> str:
        return f"{self.row_name} {self.row_labels[row]}"

    def cells(
        self, indices: Iterable[int], advance: Callable[[int], None], notes: list[str]
    ) -> dict[int, np.ndarray]:
        cells = {index: _texts(self.columns[index]) for index in {0, *indices}}
        advance(self.length)
        return cells


def from_frame(table: pd.DataFrame) -> Grid:
    """The levels of the index that mean something come first, as columns."""
    if not table.shape[1]:
        raise InputError("the DataFrame has no columns")
    header = table.columns.to_frame(index=False).astype(str)
    rows = [header.iloc[:, level].tolist() for level in range(header.shape[1])]
    rows = [["" if cell.startswith("Unnamed: ") else cell for cell in row] for row in rows]
    levels: list[pd.Index] = []
    for level, name in enumerate(table.index.names):
        values = table.index.get_level_values(level)
        if name is None and values.dtype.kind in "mM":
            name = "time"
        elif name is None and table.columns.names[-1] == "coords":  # DeepLabCut's frames
            name = "coords"
        if name is not None and str(name) not in rows[-1]:
            titles = [*(str(title or "") for title in table.columns.names[:-1]), str(name)]
            for row, title in zip(rows, titles, strict=True):
                row.insert(len(levels), title)
            levels.append(values)
    columns = [*levels, *(table.iloc[:, index] for index in range(table.shape[1]))]
    whole = pd.DataFrame({place: column.array for place, column in enumerate(columns)})
    for place in np.flatnonzero([kind.kind == "m" for kind in whole.dtypes]):
        rows[-1][place] += " (s)"
    return Grid.of(DATA_FRAME, whole, "row", rows)


def from_json(text: str) -> Grid | None:
    """A list of records, a record on each line, or a list of records for each frame."""
    if not re.match(r"\s*(\[\s*)*(\{\s*[\"}]|\[\s*\])", text):
        return None
    documents, decoder, end = [], json.JSONDecoder(parse_float=str, parse_int=str), 0
    try:
        while start := re.compile(r"\S").search(text, end):
            document, end = decoder.raw_decode(text, start.start())
            documents.append(document)
        items = (
            documents[0] if len(documents) == 1 and isinstance(documents[0], list) else documents
        )
        records = [dict(_fields(record)) for record in _records(items)]
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    if len({name for record in records for name in record}) > MAX_COLUMNS:
        raise InputError(f"there are more than {MAX_COLUMNS} columns, which is the limit")
    if len(records) == 1 and any(isinstance(value, list) for value in records[0].values()):
        raise InputError("the JSON is one object; give a list with a record for each detection")
    return Grid.of("JSON", _numbered(records), "record")


def from_gpx(data: bytes) -> Grid | None:
    """The points of its tracks. Each track has its name or its number for an id."""
    start = data[:2000].replace(b"\0", b"")
    if not re.match(rb"\W{0,20}<", start) or b"<gpx" not in start:
        return None
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError("the GPX declares entities, which are not read")
    try:
        tracks = ElementTree.fromstring(data.lstrip()).findall("{*}trk")
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"this is not valid GPX: {error}") from None
    names = [" ".join(track.findtext("{*}name", "").split()) for track in tracks]
    if "" in names or len(set(names)) < len(names):
        names = [str(number + 1) for number in range(len(tracks))]
    records = [
        {"id": name, "latitude": point.get("lat"), "longitude": point.get("lon")}
        | {title: point.findtext("{*}" + title, "").strip() for title in ("time", "ele", "fix")}
        for name, track in zip(names, tracks, strict=True)
        for point in track.iterfind("{*}trkseg/{*}trkpt")
    ]
    return Grid.of("GPX", _numbered(records), "track point")


def from_foxglove(sheet: Delimited) -> Grid | None:
    """A plot's series, which come one after another, side by side as PlotJuggler has them."""
    names = [name.lower() for name in sheet.names]
    if not set(_FOXGLOVE) <= set(names):
        return None
    texts = sheet.cells(map(names.index, _FOXGLOVE), lambda rows: None, [])
    cells = pd.DataFrame({name: texts[names.index(name)] for name in _FOXGLOVE})
    cells, times = cells[cells.topic != ""].copy(), _FOXGLOVE[:2]
    # A path into an array has several values in each message.
    cells["item"] = cells.groupby([*times, "topic"], sort=False).cumcount()
    cells["row"] = cells.groupby([*times, "item"], sort=False).ngroup()
    if cells.topic.nunique() > MAX_COLUMNS:
        raise InputError(f"there are more than {MAX_COLUMNS} series, which is the limit")
    series = cells.pivot(index="row", columns="topic", values="value")
    firsts = cells.drop_duplicates("row")
    table = pd.concat([firsts[times].reset_index(drop=True), series], axis=1)
    table.index = firsts.index + sheet.first_line
    paths = [name.replace(".", "/") for name in series.columns]
    grid = Grid.of("a Foxglove plot", table, "line", [["__time", "header.stamp", *paths]])
    return replace(grid, separator=sheet.separator)


def _records(items: list[Any]) -> Iterator[dict[str, Any]]:
    for frame, item in enumerate(items):
        for record in (item or [{}]) if isinstance(item, list) else [item]:
            if not isinstance(record, dict):
                raise InputError(f"item {frame + 1} of the JSON is not a record with names")
            yield {"frame": str(frame), **record} if isinstance(item, list) else record


def _fields(record: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{path}{name}.")
        else:
            yield path + name, value


def _numbered(records: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(records, index=pd.RangeIndex(1, len(records) + 1), dtype=object)


def _texts(column: pd.Series) -> np.ndarray:
    """The cells as a CSV would have them."""
    missing = column.isna().to_numpy()
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(seconds=1)
    # A float32 is spelt by its own shortest digits, and a date by ISO 8601.
    plain = column.dtype in (np.float64, np.int64, object)
    values = column.tolist() if plain else column.astype(str).tolist()
    texts = np.array(list(map(str, values)), object)
    texts[missing] = ""
    return texts
