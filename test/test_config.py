import pytest

from augtrack_ros import ConfigError, TrackerConfig


def test_numbers_are_accepted_as_meant():
    config = TrackerConfig().updated(
        {"pole": 0, "turn_rate": 2, "sample_period": "4e-2", "lag": 2.0}
    )
    values = [config.pole, config.turn_rate, config.sample_period, config.lag]
    assert [(value, type(value)) for value in values] == [
        (0, float),
        (2, float),
        (0.04, float),
        (2, int),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pol": 0.8}, "'pol' .set to 0.8.; the nearest valid name is 'pole'"),
        ({"axes": {"x": {"lag": 1}}}, "unknown parameter 'axes.x.lag'"),
        ({"pole": 1.2}, "pole: 1.2 is not valid; it must be a number from 0 to 0.9999"),
        ({"pole": float("nan")}, "pole: nan is not valid"),
        ({"pole": True}, "pole: True is not valid"),
        ({"lag": 2.5}, "lag: 2.5 is not valid; it must be a whole number"),
        ({"lag": 10**400}, "must be a whole number from -1000 to 1000"),
        ({"start": "now"}, "start: 'now' is not valid; it must be one of fit, rest"),
        ({"auto_tune": 2}, "must be true or false"),
        ({"axes.z.turn_rate": 79, "sample_period": 0.04}, "axes.z.turn_rate: 79.0 is at or above"),
        ({"notch_frequency": 12.5, "sample_period": 0.04}, "must be below 12.5 Hz"),
    ],
)
def test_a_refusal_names_the_value_and_the_rule(changes, message):
    with pytest.raises(ConfigError, match=message):
        TrackerConfig().updated(changes)


def test_a_misspelt_keyword_is_refused_with_the_nearest_name():
    with pytest.raises(ConfigError, match="nearest valid name is 'pole'"):
        TrackerConfig(pol=0.8)


def test_an_axis_value_is_set_and_cleared():
    config = TrackerConfig(pole=0.5, axes={"z": {"pole": 0.9}})
    assert [config.for_axis(axis).pole for axis in "xyz"] == [0.5, 0.5, 0.9]
    assert config.updated({"axes.z.pole": -0.01}) == TrackerConfig(pole=0.5)


def test_the_flat_parameters_rebuild_the_config():
    config = TrackerConfig(lag=-1, auto_tune=True, axes={"y": {"turn_rate": 0, "target_order": 1}})
    assert TrackerConfig().updated(config.to_parameters()) == config
