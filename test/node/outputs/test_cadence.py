"""The target through a detector's silence and back, on a clock that the test turns."""

from types import SimpleNamespace

import numpy as np
import pytest

from test.node import harness as h  # isort: skip

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.node.diagnostics.quality import Quality
from augtrack_ros.node.outputs.cadence import Cadence
from augtrack_ros.tracking.frame import Frame

TICKS = 4  # in a period


def published(arrivals, lag):
    """Each target's time of publishing and its stamp, in periods. `arrivals` has frames by time."""
    tracker, rows = Tracker(TrackerConfig(follow="nearest", lag=lag)), []
    clock = SimpleNamespace(
        simulated=False, time=0.0, now=lambda: round(h.stamp_at(1) + clock.time * h.PERIOD)
    )

    def publish(tracks, *_):
        if tracks.target is not None:
            index = (tracks.stamp - h.START) / h.PERIOD
            rows.append((clock.time, round(index, 3)))
            assert index < 5 or tracks.target.positions[0] == pytest.approx(h.line(index), abs=0.3)

    cadence = Cadence(tracker, SimpleNamespace(publish=publish), clock, Quality())
    cadence.configure(timeout=2.0)
    for clock.time in np.arange(max(arrivals) * TICKS + 1) / TICKS:
        if (index := arrivals.get(clock.time)) is not None:
            frame = Frame(h.stamp_at(index), h.line(index)[None], np.array([1]))
            cadence.publish_frame(tracker.update_frame(frame), frame.stamp, clock.now())
        cadence.publish_due(is_idle=index is None)
    return np.array(rows).T


@pytest.mark.parametrize("lag", [0, 2, 5])
def test_a_silence_leaves_no_hole_and_no_stamp_comes_twice(lag):
    times, stamps = published({n: n for n in range(80) if not 40 <= n < 60}, lag)
    assert stamps.tolist() == list(range(80 - lag))
    assert np.diff(times).max() <= 1.5


def test_a_bag_that_is_played_slowly_gets_no_stand_ins_once_its_pace_is_known():
    _, stamps = published({4 * n: n for n in range(40)}, 2)
    assert stamps[-30:].tolist() == list(range(8, 38))


def test_a_stream_that_was_only_paused_goes_on_at_once():
    times, stamps = published({n + 10 * (n >= 40): n for n in range(60)}, 2)
    assert stamps[times >= 50].tolist() == list(range(38, 58))
