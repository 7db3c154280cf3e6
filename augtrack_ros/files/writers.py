"""Tracks as text: CSV, MOTChallenge or TUM. A writer turns chunks of rows into chunks of text."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.numerals import spell_rows
from augtrack_ros.files.source import Source, listing
from augtrack_ros.files.tables.cells import as_text
from augtrack_ros.files.timebase import FrameNumbers, TimeBase
from augtrack_ros.files.track_table import track_columns
from augtrack_ros.tracking.recording import TrackRows

Writer = Callable[[Iterable[TrackRows], Source, Callable[[str], None]], Iterator[str]]


def write_csv(
    chunks: Iterable[TrackRows], source: Source, say: Callable[[str], None], variances: bool = False
) -> Iterator[str]:
    for number, columns in enumerate(track_columns(chunks, source, variances)):
        if not number:
            yield ",".join(columns) + "\n"
        times = _times(columns.pop("t"), source.time_base)
        yield _lines([times, *map(_cells, columns.values())], ",")


def write_mot(
    chunks: Iterable[TrackRows], source: Source, say: Callable[[str], None]
) -> Iterator[str]:
    recording = source.recording
    stamps, numbers = _frame_numbers(source, say)
    if recording.sizes is None:
        say("the input has no boxes, so MOT's widths and heights are 0")
    renumber = recording.ids is not None and (
        recording.ids.dtype == object or recording.ids.min() < 0
    )
    if renumber:
        say("MOT's ids are whole numbers, so tracks are numbered from 1 as they appear")
    id_numbers: dict[object, int] = {}
    for rows in chunks:
        ids = rows.ids
        if renumber:
            ids = np.array([id_numbers.setdefault(i, len(id_numbers) + 1) for i in ids.tolist()])
        sizes = np.zeros((len(ids), 2)) if rows.sizes is None else np.nan_to_num(rows.sizes[:, :2])
        scores = np.ones(len(ids)) if rows.scores is None else np.nan_to_num(rows.scores, nan=1)
        frame = np.rint(np.interp(rows.stamps - stamps[0], stamps - stamps[0], numbers)).astype(int)
        columns = [frame, ids, *(rows.positions[:, :2] - sizes / 2).T, *sizes.T, scores]
        # TrackEval refuses a frame outside the sequence, as a prediction past its end would be.
        inside = rows.stamps <= stamps[-1] + (stamps[-1] - stamps[-2:][0]) // 2
        yield _lines([column[inside] for column in columns], ",", end=",-1,-1,-1\n")


def write_tum(
    chunks: Iterable[TrackRows], source: Source, say: Callable[[str], None]
) -> Iterator[str]:
    given = source.recording.ids
    _check_one_track([] if given is None else [name for name in pd.unique(given) if name != ""])
    if source.recording.orientations is None:
        say("the input has no orientation, so TUM's quaternions are 0 0 0 1")
    base = source.time_base
    seconds = base if type(base) is TimeBase and base.tick == TimeBase.tick else TimeBase()
    seen: set[object] = set()
    for rows in chunks:
        seen.update(pd.unique(rows.ids))
        _check_one_track(list(seen))
        poses = np.tile([0.0, 0, 0, 0, 0, 0, 1], (len(rows.stamps), 1))
        poses[:, : rows.positions.shape[1]] = rows.positions
        if rows.orientations is not None:
            poses[:, 3:] = rows.orientations
        yield _lines([_times(rows.stamps, seconds), *poses.T], " ")


WRITERS: dict[str, Writer] = {"csv": write_csv, "mot": write_mot, "tum": write_tum}


def _times(stamps: np.ndarray, base: TimeBase) -> np.ndarray:
    codes, distinct = pd.factorize(stamps)
    return np.array(base.spell(distinct), object)[codes]


def _cells(names: np.ndarray) -> np.ndarray:
    if names.dtype != object:
        return names
    codes, distinct = pd.factorize(names)
    texts = [as_text(str(name)) for name in distinct]
    # A spreadsheet may split at a semicolon or a tab, and find a formula after it.
    quoted = ['"' + t.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', t) else t for t in texts]
    return np.array(quoted, object)[codes]


def _lines(columns: list[np.ndarray], separator: str, end: str = "\n") -> str:
    cells: list[list[object] | list[str]] = []
    for are_floats, alike in groupby(columns, lambda column: column.dtype.kind == "f"):
        if are_floats:
            cells.append(spell_rows(np.column_stack(list(alike)), separator))
        else:
            cells += [column.tolist() for column in alike]
    line = separator.join(["%s"] * len(cells)) + end
    return line * len(columns[0]) % tuple(chain.from_iterable(zip(*cells, strict=True)))


def _frame_numbers(source: Source, say: Callable[[str], None]) -> tuple[np.ndarray, np.ndarray]:
    """The stamps of the input's frames in order, and MOT's number for each."""
    stamps = np.unique(source.recording.stamps)
    if isinstance(source.time_base, FrameNumbers):
        numbers = source.time_base.numbers(stamps)
        if numbers[0] < 1:
            say(f"MOT counts frames from 1, so {1 - numbers[0]} is added to each frame number")
        return stamps, numbers + max(1 - numbers[0], 0)
    say("MOT's frames are numbered from 1, at the first time in the input")
    steps = np.diff(stamps)
    periods = np.rint(steps / np.median(steps)).clip(min=1) if len(steps) else steps
    return stamps, np.append(1, 1 + np.cumsum(periods)).astype(np.int64)


def _check_one_track(ids: list[object]) -> None:
    if len(ids) > 1:
        raise InputError(
            f"TUM holds one trajectory, and there are tracks {listing(sorted(map(str, ids)))}; "
            "choose one with --only ID, from a CSV of the tracks if the input has no ids"
        )
