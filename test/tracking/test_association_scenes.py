"""Scenes that break trackers, each at several rates and scales, with no settings."""

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig

from .scenes import distances, noisy, stacked

STEPS = np.arange(70.0)[:, None]
ABSENT = complex(np.nan, np.nan)
# Frames a second, the unit that a pixel is given in, and the noise in pixels.
everywhere = pytest.mark.parametrize(
    ("rate", "unit", "noise"), [(30, 1, 0), (10, 1e-3, 1), (4, 50, 2), (120, 1, 0.3)]
)


def points(places):
    """A place is written as x + iy."""
    return np.stack([np.real(places), np.imag(places)], axis=-1)


def run(places, rate=30, unit=1, noise=0, settings=None, warnings=False, **columns):
    """Track (frames, targets) of places in shuffled order. `targets` fed the output rows."""
    random = np.random.default_rng(0)
    tracker = Tracker(TrackerConfig().updated(settings or {}))
    outputs, orders = [], []
    for step, row in enumerate(unit * noisy(points(places), noise)):
        order = random.permutation(np.flatnonzero(np.isfinite(row[:, 0])))
        given = {
            name: np.broadcast_to(each, (*places.shape, *[2] * (name == "sizes")))[step, order]
            for name, each in columns.items()
        }
        outputs.append(tracker.update(step / rate, row[order], **given))
        orders.append(np.append(order, -1))
    if warnings:
        return tracker.warnings
    result = stacked(outputs + tracker.flush())
    result.steps = np.rint(result.times * rate).astype(int)
    result.targets = np.array(
        [orders[n][row] for n, row in zip(result.steps, result.detections, strict=True)]
    )
    result.positions, result.velocities = result.positions / unit, result.velocities / unit / rate
    return result


def assert_one_id_each(result, places, share=0.9):
    seen = result.targets >= 0
    pairs = set(zip(result.ids[seen].tolist(), result.targets[seen].tolist(), strict=True))
    assert len(pairs) == len(set(result.ids.tolist())) == places.shape[1]
    published = np.bincount(result.targets[seen], minlength=places.shape[1])
    assert np.all(published >= share * np.isfinite(places).sum(axis=0))


@everywhere
@pytest.mark.parametrize(("speed", "start"), [(30, 0), (30, 25), (70, 25)])
def test_a_fast_target_among_still_ones_has_an_id_of_its_own(rate, unit, noise, speed, start):
    fast = np.where(start <= STEPS, speed * (STEPS - start) - 300 + 200j, ABSENT)
    places = np.hstack([fast, 0 * STEPS + 80 * np.arange(6)])
    assert_one_id_each(run(places, rate, unit, noise), places)


@everywhere
def test_a_noisy_target_among_quiet_ones_has_an_id_of_its_own(rate, unit, noise):
    places = STEPS + 200j * np.arange(7)
    places[:, 3] += noisy(np.zeros((len(STEPS), 2)), 12, seed=1) @ [1, 1j]
    assert_one_id_each(run(places, rate, unit, noise / 10), places)


@everywhere
@pytest.mark.parametrize(
    "pan", [40 * np.sin(STEPS / 5), 40 * (STEPS // 15 % 2), 80j * (STEPS == 30), 40 + 0 * STEPS]
)
def test_targets_keep_their_ids_while_the_camera_pans(rate, unit, noise, pan):
    places = 200 * np.arange(5) + pan.cumsum(axis=0)
    assert_one_id_each(run(places, rate, unit, noise), places)


@pytest.mark.parametrize(("shift", "turn"), [(45, 0), (0, 0.1), (20j, -0.08)])
def test_a_crowd_keeps_its_ids_when_all_move_further_than_they_are_apart(shift, turn):
    grid = 70 * (np.arange(-3, 4) + 1j * np.arange(-3, 4)[:, None]).ravel()
    grid += np.random.default_rng(1).uniform(-20, 20, (len(grid), 2)) @ [1, 1j]
    moved = np.clip(STEPS[:45] - 20, 0, 12)
    places = grid * np.exp(1j * turn * moved) + shift * moved
    assert_one_id_each(run(places, noise=0.5), places)


@everywhere
@pytest.mark.parametrize(("speed", "away"), [(0, 900), (8, -900), (20, 900j)])
def test_a_newcomer_far_from_one_that_left_has_a_new_id(rate, unit, noise, speed, away):
    steps = np.arange(50 + rate / 2)[:, None]
    first = np.where(steps < 30, speed * steps * min(1, 30 / rate), ABSENT)
    second = np.where(steps >= 30 + rate / 2, speed * steps * min(1, 30 / rate) + away, ABSENT)
    places = np.hstack([first, second])
    assert_one_id_each(run(places, rate, unit, noise), places)


@everywhere
def test_targets_that_set_off_stop_and_bounce_keep_their_ids(rate, unit, noise):
    ways = [8 * np.maximum(STEPS - 30, 0), 10 * np.minimum(STEPS, 40), 15 * np.abs(STEPS - 50)]
    places = np.hstack(ways) + 300j * np.arange(3)
    assert_one_id_each(run(places, rate, unit, noise), places)
    assert_one_id_each(run(places[:, 2:], rate, unit, noise), places[:, 2:])


@everywhere
@pytest.mark.parametrize("start", [0, 20])
def test_a_second_box_on_one_vehicle_is_no_second_track(rate, unit, noise, start):
    twice = (np.random.default_rng(1).random(STEPS.shape) < 0.3) | (STEPS < 4)
    places = np.hstack(
        [5 * STEPS + 0j, np.where(twice & (start <= STEPS), 5 * STEPS + 3 + 1j, ABSENT)]
    )
    sizes = unit * np.array([[160.0, 90], [162, 91]])
    result = run(
        places, rate, unit, noise, sizes=sizes, classes=["car", "truck"], scores=[0.9, 0.6]
    )
    assert len(set(result.ids)) == 1
    assert set(result.classes) == {"car"}


@pytest.mark.parametrize("markers", [2, 3, 4])
def test_a_group_that_moves_further_in_a_frame_than_it_is_wide_is_tracked(markers):
    result = run(10 * STEPS + np.array([0, 3j, 3, 4 + 5j])[:markers], noise=0.1)
    assert len(set(result.ids[result.steps >= 0])) == np.count_nonzero(result.steps == 3) == markers


def test_a_rider_and_a_bicycle_are_two_tracks():
    places = 5 * STEPS + [0, 25j]
    result = run(places, noise=1, sizes=[[50.0, 130], [110, 80]], classes=["person", "bicycle"])
    assert_one_id_each(result, places)


def test_sizes_tell_targets_apart_that_meet_and_turn_back():
    places = 4 * np.abs(STEPS - 35) * [1, -1] + 0j
    assert_one_id_each(run(places, noise=1, sizes=[[40.0, 100], [80, 200]]), places)


@pytest.mark.parametrize(("high", "low"), [(0.9, 0.25), (0.6, 0.12), (90, 20), (4, -1.5)])
def test_a_low_score_continues_a_track_but_starts_none_and_keeps_none_on_show(high, low):
    places = 3 * STEPS + [0, 300j]
    scores = np.where(abs(STEPS - 35) < 15, low, [high, low])
    result = run(places, noise=1, scores=scores)
    assert_one_id_each(result, places[:, :1], share=0.5)
    assert set(range(70)) - set(range(21, 56)) <= set(result.steps)
    assert not set(range(24, 47)) & set(result.steps)


@pytest.mark.parametrize("score", [0.0, 0.1, 1.0, -3.0, 500.0])
def test_a_score_that_never_changes_says_nothing(score):
    places = 3 * STEPS + [0, 300j]
    assert_one_id_each(run(places, noise=1, scores=score), places, share=1)


def test_min_score_is_a_hard_limit_and_a_score_well_above_it_starts_a_track():
    places = 3 * STEPS + [0, 300j, 600j]
    result = run(places, settings={"min_score": 0.05}, scores=[0.9, 0.15, 0.04])
    assert_one_id_each(result, places[:, :2])


@pytest.mark.parametrize("unit", [1e-2, 10])
def test_a_radars_false_alarms_seldom_become_tracks(unit):
    steps = np.arange(200.0)[:, None]
    random = np.random.default_rng(1)
    targets = np.where(
        random.random((200, 2)) < 0.85, [100 + 300j, 900 + 600j] + steps * [3, -2], ABSENT
    )
    result = run(np.hstack([targets, random.uniform(0, 1000, (200, 20, 2)) @ [1, 1j]]), 15, unit, 2)
    for target in range(2):
        assert np.bincount(result.ids[result.targets == target]).max() > 150
    assert np.count_nonzero(result.targets >= 2) < 0.01 * 200 * 20


@pytest.mark.parametrize("hits", [1, 2, 3, 10])
def test_a_clean_target_shows_after_confirm_hits(hits):
    result = run(5 * STEPS + 0j, noise=0.5, settings={"confirm_hits": hits, "lag": 0})
    assert result.steps[0] == hits - 1


@pytest.mark.parametrize("none", [-1, "-1"])
def test_minus_one_is_no_id_unless_ids_are_trusted(none):
    places = 5 * STEPS + [0, 300j]
    places[:20, 1] = ABSENT
    names = np.array([7, 8]).astype(type(none))
    ids = np.where((STEPS < 22) & [False, True], none, names)
    assert set(run(places, ids=ids).ids.tolist()) == set(names.tolist())
    assert none in run(places, settings={"association": "id"}, ids=ids).ids.tolist()


@pytest.mark.parametrize("none", [-1, "-1", ""])
def test_a_newcomer_that_gets_its_id_late_leaves_no_ghost(none):
    ids = np.where(STEPS < 8, none, type(none)(70))
    result = run(5 * STEPS + 0j, noise=1, ids=ids)
    assert set(result.steps) == set(range(len(STEPS)))
    assert set(result.ids[result.steps >= 10]) == {type(none)(70)}


@pytest.mark.parametrize("name", ["142", 142])
@pytest.mark.parametrize(("rate", "gap"), [(10, 30), (30, 5), (1, 8)])
def test_an_id_that_once_stood_twice_is_still_an_id(name, rate, gap):
    places = np.hstack([5 * STEPS + 0j, np.where(STEPS == 10, 400j, ABSENT)])
    places[20 : 20 + gap] = ABSENT
    result = run(places, rate, ids=name)
    assert set(result.ids.tolist()) == {name}
    assert result.steps[-1] == len(STEPS) - 1


@everywhere
def test_an_id_that_is_given_to_a_far_newcomer_starts_again_there(rate, unit, noise):
    steps = np.arange(50 + rate / 2)[:, None]
    places = 2 * steps + np.where(steps < 30, 0, np.where(steps < 30 + rate / 2, ABSENT, 500j))
    result = run(places, rate, unit, noise, ids=1)
    seen = result.targets >= 0
    assert distances(result.positions[seen], points(places[result.steps[seen], 0])).max() < 20
    assert distances(result.velocities, 0).max() < 15


@pytest.mark.parametrize("ids", [["body"], None])
@pytest.mark.parametrize(("rate", "hidden"), [(100, 20), (240, 200), (10, 3)])
def test_a_mocap_body_that_is_sent_as_zeros_coasts(ids, rate, hidden):
    tracker = Tracker(TrackerConfig(lag=0))
    outputs = []
    for step, place in enumerate(noisy(np.tile([3, 1, 1.2], (60 + hidden, 1)), 3e-4)):
        seen = not 30 <= step < 30 + hidden
        outputs.append(
            tracker.update(step / rate, [seen * place], ids, orientations=[[0, 0, 0, seen]])
        )
    result = stacked(outputs)
    assert len(set(result.ids)) == 1
    assert distances(result.positions, [3, 1, 1.2]).max() < 0.2
    assert result.times[-1] == (59 + hidden) / rate


@pytest.mark.parametrize(("speed", "w"), [(1, 1), (1, 0), (0, 0), (0, 1)])
def test_a_body_that_really_is_at_the_origin_is_tracked(speed, w):
    tracker = Tracker(TrackerConfig(lag=0))
    for step in range(-20, 20):
        place = [[speed * step, 0, 0]]
        tracks = tracker.update(1 + step / 100, place, ["body"], orientations=[[0, 0, 0, w]])
        assert tracks.detections.tolist() == [0]


@pytest.mark.parametrize(
    ("advice", "places", "settings", "columns"),
    [
        (
            "association_radius",
            30 * STEPS + [0, 500j],
            {"association_radius": 10, "confirm_hits": 1},
            {},
        ),
        ("max_tracks", STEPS + [0, 500j], {"max_tracks": 1}, {}),
        ("association to nearest", STEPS + 0j, {}, {"ids": STEPS.astype(int)}),
        ("min_score", STEPS + [0, 500j], {}, {"scores": [0.1, 0.12]}),
    ],
)
def test_what_loses_targets_again_and_again_is_warned_of(advice, places, settings, columns):
    (warning,) = run(places, settings=settings, warnings=True, **columns)
    assert advice in warning
    assert run(places, warnings=True) == []


def test_a_target_that_is_seen_too_seldom_to_be_confirmed_is_warned_of():
    steps = np.arange(200.0)[:, None]
    places = np.where(np.isin(steps % 15, [0, 1, 7]), steps + 0j, ABSENT)
    (warning,) = run(places, warnings=True)
    assert "confirm_hits" in warning
    assert run(places, settings={"confirm_hits": 1}, warnings=True) == []
    assert len(set(run(places, settings={"confirm_hits": 1}).ids)) == 1


@everywhere
@pytest.mark.parametrize("every", [2, 5, 7])
def test_a_detector_that_skips_frames_gives_a_row_in_every_frame(rate, unit, noise, every):
    places = np.where(STEPS % every == 0, 3 * STEPS + [0, 300j, 700], ABSENT)
    result = run(places, rate, unit, noise, settings={"lag": 0})
    assert_one_id_each(result, places, share=0.75)
    assert np.bincount(result.steps)[2 * every :].tolist() == [3] * (70 - 2 * every)


def test_a_target_that_waits_for_confirm_hits_is_not_warned_of():
    assert run(STEPS + 0j, settings={"confirm_hits": 100}, warnings=True) == []


@everywhere
def test_a_target_that_is_hidden_behind_another_keeps_its_id(rate, unit, noise):
    places = np.hstack([6 * STEPS + 0j, 4 * STEPS + 70 + 3j])
    places[33:38, 1] = ABSENT
    result = run(places, rate, unit, noise)
    apart = (abs(result.steps - 35) > 6) & (result.targets >= 0)
    assert len(set(zip(result.ids[apart], result.targets[apart], strict=True))) == 2
