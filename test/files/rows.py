from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.files.reading import Files
from augtrack_ros.files.source import ReadOptions


def read_source(path, options=None, config=None):
    """One table or topic, with the warnings among its notes."""
    with Files(lambda total: nullcontext(lambda done: None)) as files:
        source = files.read(Path(path), options or ReadOptions(), config or TrackerConfig())
        return replace(source, notes=source.notes + files.warnings)


def rows(source):
    """A recording as (seconds, id, x, y[, z]) tuples."""
    recording = source.recording
    seconds = np.repeat(recording.stamps, np.diff(recording.bounds)) / 1e9
    ids = [None] * len(seconds) if recording.ids is None else recording.ids.tolist()
    return [
        (round(time, 6), name, *position)
        for time, name, position in zip(
            seconds.tolist(), ids, recording.positions.tolist(), strict=True
        )
    ]
