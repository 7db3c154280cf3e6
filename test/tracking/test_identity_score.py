"""The score by which identities are measured."""

import pandas as pd
import pytest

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
