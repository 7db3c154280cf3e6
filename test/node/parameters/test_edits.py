"""Which parameter requests choose a design, and which only load a file. No ROS is needed."""

import random

import pytest

from augtrack_ros.config import TrackerConfig
from augtrack_ros.node.parameters.edits import Edits

ADAPTING = TrackerConfig(auto_tune=True, target_order=2, pole=0.8)
SAVED = [
    TrackerConfig(),
    ADAPTING,
    TrackerConfig(auto_tune=True, jitter_order=1, axes={"z": {"pole": 0.9}}),
    TrackerConfig(),
    TrackerConfig(pole=0.6),
    TrackerConfig(pole=0.9, lag=5, axes={"z": {"target_order": 1}}),
]


def one_by_one(edits, config, values):
    for name, value in values:
        config = config.updated(edits.changes({name: value}, config))
        edits.note_shown(config)
    return config


@pytest.mark.parametrize(
    ("name", "value", "adapts"),
    [("pole", 0.7, False), ("axes.z.pole", 0.9, False), ("lag", 5, True), ("pole", 0.8, True)],
)
def test_only_a_design_value_that_moves_ends_auto_tune(name, value, adapts):
    config = one_by_one(Edits(), ADAPTING, [(name, value)])
    assert (config.auto_tune, config.to_parameters()[name]) == (adapts, value)


@pytest.mark.parametrize("sliders", [[], [("pole", 0.3)], [("turn_rate", 2.0), ("pole", 0.3)]])
def test_a_dump_comes_back_whole_in_any_order_and_from_any_state(sliders):
    dice = random.Random(0)
    for saved in SAVED:
        for current in SAVED:
            edits = Edits()
            edits.note_shown(saved)
            moved = one_by_one(edits, current, sliders)
            values = list(saved.to_parameters().items())
            dice.shuffle(values)
            loaded = one_by_one(edits, moved, values)
            assert loaded == saved
            assert not one_by_one(edits, loaded, [("pole", 0.25)]).auto_tune


def test_a_whole_file_takes_away_what_a_class_had_and_a_part_of_one_does_not():
    config = TrackerConfig(classes={"car": {"pole": 0.9}})
    whole = Edits().changes(TrackerConfig().to_parameters(), config)
    assert config.updated(whole) == TrackerConfig()
    assert config.updated(Edits().changes({"lag": 0, "min_score": 0.1}, config)).classes
