"""The filters that a configuration asks for, at a given period."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from augtrack_ros.config import AXES, AXIS_SETTINGS, TrackerConfig, check_frequency
from augtrack_ros.design.observer import Design, design_filter
from augtrack_ros.errors import ConfigError
from augtrack_ros.tracking.filters.recovery import Recovery

# What is given up, in this order, when a design does not suit the measured period.
_RETREATS: tuple[dict, ...] = (
    {},
    {"turn_rate": 0.0},
    {"notch_frequency": 0.0},
    {"turn_rate": 0.0, "notch_frequency": 0.0},
    {"turn_rate": 0.0, "notch_frequency": 0.0, "jitter_order": 0},
    {"turn_rate": 0.0, "notch_frequency": 0.0, "jitter_order": 0, "target_order": 2},
)
_CLEANING_POLE = 0.7  # quick enough to find jitter in a few frames, and its null is still narrow


@dataclass(frozen=True)
class Recipe:
    """How one axis is filtered. Where it `adapts`, a `recovery` only finds jitter and tones."""

    adapts: bool
    recovery: Recovery | None
    turn_rate: float = 0.0
    at_rest: bool = False


@dataclass(frozen=True)
class Plan:
    """Tracks fall into groups: 0 has the shared settings, and each class with its own follows."""

    period: float
    axes: tuple[tuple[Recipe, ...], ...]  # by group, then x, y, z
    shared: tuple[Recipe, ...]  # by group, for orientations and sizes
    refusal: str  # why a part of a design is left out, if one is


def make_plan(config: TrackerConfig, period: float) -> Plan:
    """Never fails: a part of a design that cannot run at this period is left out."""
    axes, shared, refusal = [], [], ""
    for group in [config, *map(config.for_class, config.classes)]:
        results = [_recipe(group.for_axis(axis), adapts(group, axis), period) for axis in AXES]
        axes.append(tuple(recipe for recipe, _ in results))
        shared.append(_recipe(group, group.auto_tune, period)[0])
        refusal = refusal or next((reason for _, reason in results if reason), "")
    return Plan(period, tuple(axes), tuple(shared), refusal)


def designs_in_use(config: TrackerConfig, period: float) -> dict[str, Design]:
    found = {axis: _best_possible(_essentials(config.for_axis(axis)), period)[0] for axis in AXES}
    return {axis: replace(recovery.design, lag=config.lag) for axis, recovery in found.items()}


def check_designs(config: TrackerConfig, period: float, before: TrackerConfig | None) -> None:
    """Refuse a design that cannot run at this period, unless it was so `before` too.

    A stream may slow down under a design. That must not block changes to other parameters.
    """
    old = before.to_parameters() if before else {}
    for name, value in config.to_parameters().items():
        if value != old.get(name):
            check_frequency(name, value, period)
    for axis in AXES:
        _, refusal = _best_possible(_essentials(config.for_axis(axis)), period)
        was_reduced = before and _best_possible(_essentials(before.for_axis(axis)), period)[1]
        if refusal and (config.sample_period or not was_reduced):
            raise ConfigError(refusal)


def adapts(config: TrackerConfig, axis: str) -> bool:
    """An axis that is given an order or a pole of its own has nothing left to choose."""
    return config.auto_tune and not config.axes.get(axis, {}).keys() & {"target_order", "pole"}


def _recipe(config: TrackerConfig, is_adapting: bool, period: float) -> tuple[Recipe, str]:
    if not is_adapting:
        recovery, refusal = _best_possible(_essentials(config), period)
        return Recipe(False, recovery, at_rest=config.start == "rest"), refusal
    if not (config.turn_rate or config.jitter_order or config.notch_frequency):
        return Recipe(True, None), ""
    # A tone can be told from motion only by a filter that is slower than the tone.
    tone = config.notch_frequency * period
    pole = min(max(_CLEANING_POLE, 1 - math.pi * tone if tone else 0.0), 0.999)
    cleaner = {"target_order": 2 if config.turn_rate else 3, "pole": pole}
    recovery, refusal = _best_possible(_essentials(config).updated(cleaner), period)
    model = recovery.model
    cleans = model.order > model.motion_order
    return Recipe(True, recovery if cleans else None, model.turn_rate), refusal


def _essentials(config: TrackerConfig) -> TrackerConfig:
    """The settings that shape a filter's state, so that equal ones share a cache entry."""
    names = (*AXIS_SETTINGS, "notch_frequency")
    return _config_of(tuple((name, getattr(config, name)) for name in names))


@lru_cache(32)
def _config_of(settings: tuple) -> TrackerConfig:
    return TrackerConfig(lag=0, **dict(settings))


@lru_cache(32)
def _best_possible(config: TrackerConfig, period: float) -> tuple[Recovery, str]:
    refusal = ""
    for retreat in _RETREATS:
        try:
            return Recovery(design_filter(config.updated(retreat), period)), refusal
        except ConfigError as error:
            refusal = refusal or str(error)
    return Recovery(design_filter(TrackerConfig(lag=0), period)), refusal
