import numpy as np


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
