"""With no settings, no part of a track is worse than doing without the tracker."""

import pytest

from benchmarks import poses

# Each motion and each sensor of the benchmark, once.
PAIRS = zip(
    [poses.handheld, poses.gripper, poses.rover, poses.drone, poses.tumbler],
    poses.SENSORS,
    strict=True,
)
# For each figure, the most that any case may have, and the most that their median may have.
LIMITS = {
    "Orientation, lag 0": (1.0, 0.65),
    "Orientation, lag 2": (1.0, 0.5),
    "Orientation, offline": (1.0, 0.35),
    "Position, lag 0": (1.0, 0.65),
    "Position, offline": (1.0, 0.35),
    "Velocity, lag 2": (1.0, 0.25),
    "Position, 1 s ahead": (1.1, 0.75),
    "Orientation, 1 s ahead": (1.1, 0.9),
}


@pytest.fixture(scope="module")
def table():
    return poses.scores(poses.Case(*pair) for pair in PAIRS)


@pytest.mark.parametrize("figure", LIMITS)
def test_no_case_is_harmed_and_most_are_helped(table, figure):
    worst, usual = LIMITS[figure]
    assert (table[figure] < worst).all() and table[figure].median() < usual, table[figure]


@pytest.mark.parametrize("age", ["young", "settled"])
def test_the_stated_deviation_covers_most_errors_but_not_all(table, age):
    shares = table[f"Within two deviations, {age}"]
    assert (shares > 0.9).all() and shares.median() < 0.995, shares
