"""Reads a table or a bag, whichever a path holds."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.source import Progress, ReadOptions, Source, listing
from augtrack_ros.tracking.recording import ROW_COLUMNS, Recording

_BAG_SUFFIXES = (".bag", ".mcap", ".db3")


def _silent(total: int) -> AbstractContextManager[Callable[[int], None]]:
    return nullcontext(lambda done: None)


def read_source(
    path: str | Path,
    options: ReadOptions | None = None,
    config: TrackerConfig | None = None,
    progress: Progress = _silent,
) -> Source:
    """Read a recording. An InputError names the file, the cause, and the option that helps."""
    path, options, config = Path(path), options or ReadOptions(), config or TrackerConfig()
    path.stat()  # a missing file is reported as that, whatever its name suggests
    try:
        if is_bag(path):
            source = _read_bag(path, options, config, progress)
        else:
            source = _read_table(path, options, config, progress)
        return _only(source, options.only) if options.only else source
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES or path.name == "metadata.yaml"


def input_files(path: Path) -> list[Path]:
    """Every file that reading `path` may depend on, which no output may replace."""
    if path.is_dir() or path.name == "metadata.yaml":
        folder = path if path.is_dir() else path.parent
        kinds = (*_BAG_SUFFIXES, ".zstd", ".yaml")
        return [part for part in folder.iterdir() if part.suffix in kinds]
    return [path, *(folder / "seqinfo.ini" for folder in list(path.absolute().parents)[:2])]


def _read_bag(
    path: Path, options: ReadOptions, config: TrackerConfig, progress: Progress
) -> Source:
    from augtrack_ros.files.bags.reader import read_bag

    for name, value in vars(options).items():
        if value is not None and name not in ("topic", "only"):
            raise InputError(f"--{name.replace('_', '-')} is for tables, and this is a bag")
    return read_bag(path, options.topic, config.position_source, progress)


def _read_table(
    path: Path, options: ReadOptions, config: TrackerConfig, progress: Progress
) -> Source:
    from augtrack_ros.files.tables.reader import read_table

    source = read_table(path, options, config.sample_period, progress)
    if source.recording.ids is not None:
        return source
    # Association could only lose the first rows of a lone trajectory, or break it up.
    if options.id is None and not config.association_radius and _is_lone(source.recording):
        return _one_track(source)
    note = "id: none, so detections are matched to tracks by position"
    return replace(source, notes=[*source.notes, note])


def _repeats(recording: Recording) -> np.ndarray:
    """Which rows are not the first of their frame."""
    return ~np.isin(np.arange(len(recording.positions)), recording.bounds)


def _is_lone(recording: Recording) -> bool:
    """Whether there is one row a frame, but for the odd stamp that a logger wrote twice."""
    repeats = _repeats(recording)[1:]
    if not repeats.any():
        return True
    steps = np.abs(np.diff(recording.positions, axis=0)).max(axis=1)
    if repeats.mean() > 0.1:
        return False
    near = steps[repeats].max() <= 10 * np.percentile(steps[~repeats], 90)
    return bool(near) or recording.orientations is not None


def _one_track(source: Source) -> Source:
    repeats = _repeats(source.recording)
    recording = _rows(source.recording, ~repeats)
    notes = ["id: none, and one row a frame, so all rows are one track (else use --id none)"]
    if repeats.any():
        notes.append(f"rows left out because they repeat a time: {np.count_nonzero(repeats)}")
    recording = replace(recording, ids=np.zeros(len(recording.positions), np.int64))
    return Source(recording, source.time_base, source.notes + notes)


def _only(source: Source, wanted: list[str]) -> Source:
    given = source.recording.ids
    ids = [] if given is None else list(map(str, given.tolist()))
    known = set(ids) - {""}
    if missing := [name for name in wanted if name not in known]:
        choices = listing(sorted(known), 20) or "none"
        raise InputError(f"--only: there is no id {listing(missing)}; the ids are: {choices}")
    recording = _rows(source.recording, np.array([name in wanted for name in ids]))
    return Source(recording, source.time_base, [*source.notes, f"kept only: {listing(wanted)}"])


def _rows(recording: Recording, rows: np.ndarray) -> Recording:
    """Keep some rows. A frame that this empties goes too, since it may be another's clock."""
    bounds = np.append(0, np.cumsum(rows))[recording.bounds]
    frames = (np.diff(bounds) > 0) | (np.diff(recording.bounds) == 0)
    kept = {
        name: column[rows if name in ROW_COLUMNS else frames]
        for name, column in vars(recording).items()
        if column is not None and name != "bounds"
    }
    return Recording(bounds=np.append(bounds[:-1][frames], bounds[-1]), **kept)
