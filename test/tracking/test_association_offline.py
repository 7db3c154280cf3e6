"""What hindsight adds to identities."""

import numpy as np
import pandas as pd
import pytest

import augtrack_ros

STEPS = np.arange(100)


def target(x, y, score=0.9, seen=STEPS >= 0, **columns):
    table = pd.DataFrame({"t": STEPS / 10, "x": x, "y": y, "score": score, **columns})
    return table[seen]


def offline(*targets, noise=0.03, **settings):
    """There is always one more target, far off, so that every frame has a detection."""
    table = pd.concat([target(STEPS / 10, -50.0), *targets]).sort_values("t", kind="stable")
    table[["x", "y"]] += np.random.default_rng(0).normal(0, noise, (len(table), 2))
    tracks = augtrack_ros.smooth(table, augtrack_ros.TrackerConfig(**settings), offline=True)
    assert not tracks.duplicated(["t", "id"]).any()
    return tracks[tracks.y > -40]


def test_weak_ends_are_trimmed_and_a_weak_stretch_is_bridged():
    scores = np.where((abs(STEPS - 50) < 5) | (STEPS >= 80), 0.2, 0.9)
    tracks = offline(target(STEPS / 10, 0.0, scores))
    assert np.rint(10 * tracks.t).tolist() == list(range(80))
    assert tracks.id.nunique() == 1


def test_a_track_that_was_junk_as_a_whole_is_dropped():
    assert offline(target(5.0, 0.0, 0.47)).empty
    assert len(offline(target(5.0, 0.0, 0.7))) == 100


@pytest.mark.parametrize("noise", [0, 0.03])
def test_a_hidden_walker_is_one_track_and_a_stranger_another(noise):
    walker = target(0.11 * STEPS, 0.0, seen=abs(STEPS - 46) > 6)
    tracks = offline(walker, target(5.0, 1.0, seen=STEPS > 45), noise=noise)
    sides = tracks.groupby("id").y.agg(["min", "max", "size"]).sort_values("min").to_numpy()
    assert sides == pytest.approx(np.array([[0, 0, 100], [1, 1, 54]]), abs=0.15)


def test_a_target_that_turns_while_hidden_stays_one_track():
    x, y = 0.11 * np.minimum(STEPS, 40), 0.11 * np.maximum(STEPS - 40, 0)
    assert offline(target(x, y, seen=abs(STEPS - 46) > 6)).id.nunique() == 1


def test_a_track_that_the_live_tracker_broke_is_joined_within_the_timeout():
    walker = target(0.11 * STEPS, 0.0, seen=abs(STEPS - 46) > 6)
    assert offline(walker, track_timeout=1.0).id.nunique() == 2
    # So small a radius keeps the live track from its target, which has sped up meanwhile.
    walker.loc[walker.t > 5, "x"] += 0.25
    assert offline(walker, association_radius=0.2, noise=0.02).id.nunique() == 1


@pytest.mark.parametrize("size", [0.0, np.nan, 2.0])
def test_sizes_of_no_use_do_no_harm(size):
    walker = target(0.11 * STEPS, 0.0, seen=abs(STEPS - 46) > 6, size_x=size, size_y=1.0)
    assert offline(walker).groupby("id").size().tolist() == [100]


def test_hindsight_breaks_no_track_of_a_crowd_that_is_often_missed():
    random = np.random.default_rng(1)
    crowd = [
        target(
            9.0 * (name % 6) + STEPS / 50,
            9.0 * (name // 6),
            seen=random.random(100) < 0.85,
            size_x=random.uniform(0.9, 1, 100),
            size_y=random.uniform(0.9, 1, 100),
        )
        for name in range(36)
    ]
    assert offline(*crowd).id.nunique() == 36
