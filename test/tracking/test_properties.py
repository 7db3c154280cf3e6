"""What holds for any mix of misses, stamps, ids and redesigns."""

import contextlib

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from augtrack_ros import ConfigError, Tracker

DESIGNS = st.fixed_dictionaries(
    {},
    optional={
        "target_order": st.integers(1, 5),
        "turn_rate": st.sampled_from([0, 0.01, 2.5, 10, 500]),
        "jitter_order": st.integers(0, 3),
        "pole": st.sampled_from([0, 0.5, 0.8, 0.99]),
        "lag": st.integers(-3, 8),
        "notch_frequency": st.sampled_from([0, 4.0]),
        "sample_period": st.sampled_from([0, 0.001, 0.04]),
        "start": st.sampled_from(["fit", "rest"]),
        "outlier_gate": st.sampled_from([0, 2, 5]),
        "association": st.sampled_from(["auto", "id"]),
        "track_timeout": st.sampled_from([0.1, 2, 1e6]),
        "axes.y.pole": st.sampled_from([-1, 0.2]),
        "axes.z.target_order": st.sampled_from([0, 1, 4]),
    },
)
INTERVALS = [0.04, 0.08, 0.037, 1e-9, 0.0, -0.03, 0.9, 5e4]
BAD_VALUES = [np.nan, np.inf, 1e300, 1e14, -300.0, 0.0]


def play(seed, designs, with_bad_neighbours):
    """Outputs for a sound target named "good", among neighbours whose data may be anything."""
    stream, chaos = np.random.default_rng(seed), np.random.default_rng(seed + 1)
    chances = np.array([stream.choice([3, 100]), *stream.random(7)])
    tracker, time, outputs = Tracker(), 10.0, []
    for frame in range(90):
        if frame % 20 == 0 and frame // 20 < len(designs):
            with contextlib.suppress(ConfigError):
                tracker.configure(tracker.config.updated(designs[frame // 20]))
        time += stream.choice(INTERVALS, p=chances / chances.sum())
        values = np.array([frame, 3, -frame, 0, 0, 0, 1, 2, 2]) + stream.normal(0, 0.1, (5, 9))
        if stream.random() < 0.2:
            values[0] = np.nan
        ids = ["good", "b", "c", "d", "e"]
        if with_bad_neighbours:
            spoilt = chaos.random((5, 9)) < 0.1
            values[1:] = np.where(spoilt, chaos.choice(BAD_VALUES, (5, 9)), values)[1:]
            ids[1:] = chaos.choice(["", "b", "c", "1", "2", f"new {frame}"], 4).tolist()
        positions, orientations, sizes = np.split(values, [3, 7], axis=1)
        outputs.append(tracker.update(time, positions, ids, orientations=orientations, sizes=sizes))
    return outputs + tracker.flush(), tracker.counts


def of_good(outputs):
    rows = [
        [tracks.time, *tracks.positions[row], *tracks.velocities[row], *tracks.orientations[row]]
        for tracks in outputs
        for row in np.flatnonzero(tracks.ids.astype(object) == "good")
    ]
    return np.array(rows)


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), designs=st.lists(DESIGNS, min_size=1, max_size=4))
def test_output_is_finite_and_unique_and_neighbours_do_no_harm(seed, designs):
    outputs, counts = play(seed, designs, with_bad_neighbours=True)
    for tracks in outputs:
        for name in tracks.__slots__:
            column = getattr(tracks, name)
            if isinstance(column, np.ndarray) and column.dtype == float:
                assert np.isfinite(column).all(), name
    published = [(tracks.stamp, name) for tracks in outputs for name in tracks.ids.tolist()]
    assert counts["time_jump"] or len(set(published)) == len(published)

    alone = of_good(play(seed, designs, with_bad_neighbours=False)[0])
    scale = np.abs(alone).max(initial=1)
    np.testing.assert_allclose(of_good(outputs), alone, atol=1e-6 * scale)
