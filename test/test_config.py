import copy
import dataclasses

import pytest

from augtrack_ros import ConfigError, TrackerConfig
from augtrack_ros.geodesy import Origin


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
        ({"gnss_origin": "91, 0, 0"}, "is not a latitude from -90 to 90"),
        ({"axes.x.turn_rate": 5e-324}, "axes.x.turn_rate: 5e-324 is too small to compute with"),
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


@pytest.mark.parametrize(
    ("given", "adapts"),
    [
        ({}, True),
        ({"lag": 0, "outlier_gate": 3}, True),
        ({"axes": {"z": {"pole": -0.01}}}, True),
        ({"pole": 0.6}, False),
        ({"start": "fit"}, False),
        ({"axes": {"z": {"pole": 0.9}}}, False),
        ({"jitter_order": 1, "auto_tune": True}, True),
    ],
)
def test_tracks_adapt_unless_a_design_is_given(given, adapts):
    assert TrackerConfig(**given).auto_tune is adapts
    assert TrackerConfig().updated(given).auto_tune is adapts
    assert copy.deepcopy(TrackerConfig(**given)).auto_tune is adapts


def test_replacing_a_part_of_the_design_gives_that_design():
    assert not dataclasses.replace(TrackerConfig(), pole=0.8).auto_tune
    assert dataclasses.replace(TrackerConfig(), lag=0).auto_tune


def test_inputs_and_classes_have_values_of_their_own():
    given = {
        "inputs": {2: {"min_score": 0.5, "fields": {"id": "tag"}, "starts_tracks": False}},
        "classes": {"traffic light": {"pole": 0.9}, "v1.2": {"ignore": True}},
    }
    config = TrackerConfig(**given)
    assert config == TrackerConfig().updated(config.to_parameters())
    assert [config.for_input(n).min_score for n in (1, 2)] == [0, 0.5]
    assert [config.starts_tracks(n) for n in (1, 2)] == [True, False]
    assert config.for_input(2).fields == {"id": "tag"}
    assert [config.for_class(name).auto_tune for name in ("car", "traffic light")] == [True, False]
    assert [config.tracks_class(name) for name in ("car", "v1.2")] == [True, False]
    assert not config.updated({"track_classes": "person, bus"}).tracks_class("car")
    assert "v1.2" not in config.updated({"classes.v1.2.ignore": None}).classes


def test_a_class_s_or_an_axis_s_design_does_not_follow_what_auto_tune_shows():
    own = {"classes.person.pole": 0.8, "classes.car.min_score": 0.5, "axes.z.pole": 0.9}
    shown = TrackerConfig().updated(own | {"auto_tune": True, "target_order": 1})
    assert shown.for_class("person").target_order == shown.for_axis("z").target_order == 3
    assert shown.for_class("car").auto_tune
    chosen = shown.updated({"auto_tune": False})
    assert chosen.for_class("person").target_order == chosen.for_axis("z").target_order == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("inputs.0.min_score", "numbered from 1 to 16"),
        ("inputs.2.min_scor", "nearest valid name is 'inputs.2.min_score'"),
        ("classes.car.lag", "unknown parameter 'classes.car.lag'"),
        ("classes.pole", "nearest valid name is 'classes.<class>.pole'"),
    ],
)
def test_a_wrong_name_in_a_group_is_refused(name, message):
    with pytest.raises(ConfigError, match=message):
        TrackerConfig().updated({name: 1})


def test_a_config_loads_from_a_file_or_a_preset(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dump = tmp_path / "dump.yaml"
    dump.write_text("/a/b: {ros__parameters: {follow: 7, axes: {z: {pole: .9}}}}")
    expected = TrackerConfig(follow="7", axes={"z": {"pole": 0.9}})
    assert TrackerConfig.load(dump) == TrackerConfig.load("dump.yaml") == expected
    assert TrackerConfig.load("camera") == TrackerConfig(min_score=0.5)
    with pytest.raises(ConfigError, match="the presets are camera.yaml"):
        TrackerConfig.load("kamera")


@pytest.mark.parametrize("given", ["48.5, -11, 520", "[48.5, -11, 520]", [48.5, -11, 520.0]])
def test_a_gnss_origin_is_text_or_a_list(given):
    assert Origin.parse(TrackerConfig(gnss_origin=given).gnss_origin) == Origin(48.5, -11, 520)
