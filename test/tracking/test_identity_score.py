"""The scores by which identities are measured."""

import pandas as pd
import pytest

from benchmarks.hota import hota
from benchmarks.scoring import idf1


def boxes(ids, x):
    columns = {"stamp": range(len(ids)), "id": ids, "x": x, "y": 0.0}
    return pd.DataFrame(columns | {"width": 30.0, "height": 60.0})


@pytest.mark.parametrize(
    ("ids", "x", "within", "expected"),
    [
        ([7] * 10, 4.0, 5, 1),
        ([7] * 10, 6.0, 5, 0),
        ([7] * 6 + [8] * 4, 0.0, 5, 0.6),
        ([7] * 5, 0.0, 5, 2 / 3),
        ([7] * 10, 9.0, None, 1),
        ([7] * 10, 11.0, None, 0),
    ],
)
def test_only_the_best_track_of_a_target_counts_and_only_where_it_hits(ids, x, within, expected):
    assert idf1(boxes(ids, x), boxes([1] * 10, 0.0), within) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ids", "x", "expected"),
    [
        ([7] * 10, 0.0, 100),
        ([7] * 5, 0.0, 50),  # half is found, and the track has half of its target
        ([7] * 5 + [8] * 5, 0.0, 100 * 0.5**0.5),
        ([7] * 10, 10.0, 100 * 10 / 19),  # an overlap of a half passes ten of the thresholds
        ([7] * 10, 40.0, 0),
    ],
)
def test_hota_weighs_finding_following_and_overlap(ids, x, expected):
    assert hota([(boxes(ids, x), boxes([1] * 10, 0.0))]) == pytest.approx(expected)


@pytest.mark.parametrize(("x", "expected"), [(100.0, 100), (200.0, 100 * 0.5**0.5)])
def test_hota_lets_off_a_track_on_a_distractor(x, expected):
    truth = [boxes([1] * 9, 0.0).assign(counts=True), boxes([2] * 9, 100.0).assign(counts=False)]
    tracks = pd.concat([boxes([7] * 9, 0.0), boxes([8] * 9, x)])
    assert hota([(tracks, pd.concat(truth))]) == pytest.approx(expected)
