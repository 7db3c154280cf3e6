import copy

import numpy as np
import pytest

from augtrack_ros import BoxTracker, TrackerConfig


def scene(frame):
    """Two boxes with scores and classes, whose order changes."""
    boxes = np.array([[100, 50, 140, 130, 0.9, 0], [600, 300, 680, 340, 0.8, 2]], float)
    boxes[:, [0, 2]] += np.array([[5], [-5]]) * frame
    return boxes[:: 1 if frame % 2 else -1]


def warmed_up(convert=lambda boxes: boxes, **settings):
    tracker = BoxTracker(TrackerConfig(**settings))
    for frame in range(10):
        tracker.update(convert(scene(frame)))
    return tracker


@pytest.mark.parametrize("width", [4, 5, 6])
def test_an_array_gives_that_frames_boxes_with_ids_and_rows(width):
    tracker, ids = warmed_up(lambda boxes: boxes[:, :width].tolist(), lag=8), set()
    for frame in (10, 11):
        given = scene(frame)[:, :width]
        given.flags.writeable = False
        boxes = tracker.update(given)
        np.testing.assert_allclose(boxes[:, :4], given[:, :4], atol=0.1)
        rest = np.column_stack([given[:, 4:], np.tile([np.nan, -1], (2, 1))[:, width - 4 :]])
        np.testing.assert_equal(boxes[:, 5:7], rest)
        assert boxes[:, 7].tolist() == tracker.indices.tolist() == [0, 1]
        ids |= set(zip(given[:, 1], boxes[:, 4], strict=True))
    assert len(ids) == len({id_ for _, id_ in ids}) == 2


def test_boxes_are_steadier_than_the_detections():
    tracker, errors = BoxTracker(), []
    for frame, noise in enumerate(np.random.default_rng(0).normal(0, 2, (100, 2, 4))):
        true = scene(frame)[:, :4]
        errors += list(tracker.update(true + noise)[:, :4] - true[tracker.indices])
    assert len(errors) > 190 and np.std(errors) < 1.5


@pytest.mark.parametrize("empty", [[], None, np.zeros((0, 6)), np.full((2, 6), np.nan)], ids=repr)
def test_a_frame_with_nothing_gives_nothing_and_ids_last(empty):
    assert BoxTracker().update(empty).shape == (0, 8)
    tracker = warmed_up()
    before = tracker.update(scene(10))[:, 4]
    assert tracker.update(empty).shape == (0, 8) and not len(tracker.indices)
    assert tracker.update(scene(12))[:, 4].tolist() == before.tolist()


@pytest.mark.parametrize("spoil", [np.nan, np.inf, np.ma.masked], ids=str)
def test_a_box_without_a_value_is_left_out_and_the_others_keep_their_rows(spoil):
    given = np.ma.array(scene(10))
    given[0, 2] = spoil
    assert warmed_up().update(given)[:, 7].tolist() == [1]


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (np.zeros((2, 3)), r"shape \(2, 3\)"),
        (np.zeros((1, 2, 6)), "shape"),
        ([1, 2, 3, 4], "shape"),
        ([[100, 50, 40, 80]], "not a width and a height"),
        ([[1, 2, 3, 4, 0.5, "car"]], "rows of numbers"),
        ({"boxes": []}, "dict"),
    ],
)
def test_a_wrong_shape_is_refused_and_changes_nothing(wrong, words):
    tracker = warmed_up()
    with pytest.raises(ValueError, match=words):
        tracker.update(wrong)
    np.testing.assert_equal(tracker.update(scene(10)), warmed_up().update(scene(10)))


@pytest.mark.parametrize(("rate", "same_id"), [(30, True), (5, False)])
def test_the_rate_or_the_times_say_how_long_a_track_has_been_unseen(rate, same_id):
    box = [[0, 0, 10, 10]]
    by_rate, by_time = BoxTracker(rate=rate), BoxTracker()
    for tracker in (by_rate, by_time):
        ids = set()
        for frame in range(40):
            time = frame / rate if tracker is by_time else None
            ids |= set(tracker.update([] if 10 <= frame < 30 else box, time)[:, 4])
        assert (len(ids) == 1) == same_id


def test_a_reset_begins_another_video():
    tracker = warmed_up(confirm_hits=1, track_classes="2")
    tracker.reset()
    assert tracker.update(scene(1))[:, [0, 6, 7]].tolist() == [[595, 2, 1]]


def test_supervisions_detections_come_back_as_such_and_can_be_drawn():
    sv = pytest.importorskip("supervision", reason="it needs a newer SciPy than Humble's")

    def detections(boxes):
        names = np.where(boxes[:, 5] == 0, "person", "car")
        return sv.Detections(
            xyxy=boxes[:, :4].astype(np.float32),
            mask=np.ones((len(boxes), 4, 4), bool),
            confidence=boxes[:, 4],
            class_id=boxes[:, 5].astype(int),
            data={"class_name": names},
        )

    tracker = warmed_up(detections, track_classes="person")
    given = detections(scene(10) + [1, 0, 1, 0, 0, 0])
    before = copy.deepcopy(given)
    tracked = tracker.update(given)
    assert given == before and isinstance(tracked, sv.Detections)
    assert tracked["class_name"].tolist() == ["person"] and tracked.mask.shape == (1, 4, 4)
    assert tracked.tracker_id.tolist() == [1] and tracked["detection_index"].tolist() == [1]
    np.testing.assert_allclose(tracked.xyxy, given.xyxy[1:], atol=1.01)
    assert sv.BoxAnnotator().annotate(np.zeros((400, 700, 3), np.uint8), tracked).any()

    empty = sv.Detections.empty()
    assert tracker.update(empty).tracker_id.shape == (0,) and empty.tracker_id is None


class Boxes:
    """What Ultralytics documents of its class, which cannot be imported without PyTorch."""

    xyxyn = NotImplemented

    def __init__(self, boxes, orig_shape):
        assert boxes.shape[-1] in (6, 7)
        self.data, self.orig_shape = boxes, orig_shape


def test_ultralytics_boxes_come_back_with_an_id_before_the_score():
    tracker = warmed_up(lambda boxes: Boxes(boxes, (480, 640)))
    tracked = tracker.update(Boxes(scene(10), (480, 640)))
    assert isinstance(tracked, Boxes) and tracked.orig_shape == (480, 640)
    np.testing.assert_allclose(np.delete(tracked.data, 4, axis=1), scene(10), atol=0.1)
    assert sorted(tracked.data[:, 4]) == [1, 2]
    assert tracker.update(Boxes(np.zeros((0, 6)), (480, 640))).data.shape == (0, 7)
