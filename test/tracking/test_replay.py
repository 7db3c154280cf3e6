"""A recording gives the tracks that the same frames give one by one."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.tracking.recording import Recording
from augtrack_ros.tracking.replay import Replay, as_rows

from .scenes import FILTER_C, frames, noisy, stacked, turn


def eventful_recording(with_orientations):
    """Two targets at 30 Hz: with an outlier, a miss, a flip and a gap."""
    times = np.delete(frames(2000, 1 / 30), [1500, 1501])
    paths = np.stack([np.c_[turn(times), times], np.c_[-turn(times), 0 * times]], axis=1)
    positions = noisy(paths + [505759, 3564595, 0], 0.1)
    positions[400, 1] += 20
    positions[800, 0] = np.nan
    turning = noisy(np.repeat(np.outer(times, [0.5, -1, 2]), 2, axis=0), 0.01)
    orientations = Rotation.from_rotvec(turning).as_quat()
    orientations[::3] *= -1
    orientations[2400] = (
        Rotation.from_rotvec(turning[2400]) * Rotation.from_quat([0, 0, 1, 0])
    ).as_quat()
    return Recording.from_rows(
        np.repeat(np.rint(times * 1e6).astype(np.int64) * 1000, 2),
        positions.reshape(-1, 3),
        ids=np.array(["b", "a"] * len(times), object),
        orientations=orientations if with_orientations else None,
    )


@pytest.mark.parametrize(
    ("settings", "with_orientations"),
    [
        ({}, True),
        (FILTER_C | {"lag": -2}, True),
        ({"lag": 7, "axes": {"z": {"target_order": 1}}}, False),
    ],
)
def test_a_recording_gives_the_same_tracks_as_single_frames(settings, with_orientations):
    recording, config = eventful_recording(with_orientations), TrackerConfig(**settings)
    tracker, replay, steps = Tracker(config), Replay(config), []
    outputs = [*map(tracker.update_frame, recording), *tracker.flush()]
    expected = stacked(outputs)
    chunks = list(as_rows(replay.outputs(recording, steps.append)))

    assert sum(steps) == len(recording)
    assert replay.tracker.counts == tracker.counts
    stamps = [tracks.stamp for tracks in outputs for _ in tracks.ids]
    assert np.concatenate([rows.stamps for rows in chunks]).tolist() == stamps
    assert np.concatenate([rows.ids for rows in chunks]).tolist() == expected.ids.tolist()
    for name, column in vars(chunks[0]).items():
        if column is not None and name not in ("stamps", "ids"):
            got = np.concatenate([getattr(rows, name) for rows in chunks])
            np.testing.assert_allclose(got, getattr(expected, name), 0, 1e-5, err_msg=name)
