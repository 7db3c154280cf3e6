import numpy as np
import pytest

from augtrack_ros import ConfigError
from augtrack_ros.geodesy import Origin

ORIGINS = [Origin(48.1, 11.6, 520), Origin(-17, 179.9999), Origin(90, 0), Origin(-89.99, -40, 2835)]


def test_the_worked_example_of_the_epsg_guidance_note():
    """IOGP's Guidance Note 7-2, for the method 9837."""
    fix = [53 + 48 / 60 + 33.82 / 3600, 2 + 7 / 60 + 46.38 / 3600, 73]
    local = Origin(55, 5, 200).to_local([fix])
    np.testing.assert_allclose(local, [[-189013.869, -128642.040, -4220.171]], atol=1e-3, rtol=0)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("origin", ORIGINS, ids=str)
def test_there_and_back_is_exact_far_from_the_origin(origin, axes):
    points = np.random.default_rng(0).uniform(-1, 1, (200, 3)) * [2e6, 1e5, 1e4]
    fixes = origin.to_fixes(points[:, :axes])
    np.testing.assert_allclose(origin.to_local(fixes), points[:, :axes], atol=1e-6, rtol=0)


def test_the_date_line_and_the_pole_are_no_edge():
    east = Origin(0, 179.9999).to_local([[0, -179.9999], [0, 180.0001]])
    np.testing.assert_allclose(east, [[22.2639, 0]] * 2, atol=1e-4)
    north = Origin(89.9999, 0).to_local([[89.9999, 180]])
    np.testing.assert_allclose(north, [[0, 22.3388]], atol=1e-4)


def test_a_row_that_is_no_fix_is_a_miss_and_no_origin():
    fixes = [[np.nan, 8, 0], [91, 8, 0], [50, np.inf, 0], [50, 8, np.inf], [50, 8, np.nan]]
    assert Origin.first_of(fixes) == Origin(50, 8, 0)
    assert Origin.first_of(fixes[:4]) is None
    local = Origin(50, 8, 100).to_local(fixes)
    assert np.isnan(local[:4]).all()
    np.testing.assert_allclose(local[4], 0, atol=1e-8)


def test_variances_turn_with_the_axes_and_unknown_ones_stay_unknown():
    variances = Origin(89.999, 0).local_variances(
        [[89.999, 90], [89.999, 0]], [[1, 4, 9], [1, 4, 0]]
    )
    np.testing.assert_allclose(variances, [[4, 1, 9], [1, 4, np.nan]], atol=1e-6)


def test_the_parameter_is_read():
    assert Origin.parse(" ") is None
    assert Origin.parse("-33.5, 151") == Origin(-33.5, 151, 0)
    assert Origin.parse(str(ORIGINS[0])) == ORIGINS[0]


@pytest.mark.parametrize("text", ["50", "91,8", "50,8,1,2", "50N,8E", "nan,8", "50,8,nan", "50,8,"])
def test_a_bad_parameter_is_refused(text):
    with pytest.raises(ConfigError, match="gnss_origin"):
        Origin.parse(text)
