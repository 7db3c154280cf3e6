"""The filters that a configuration asks for, at a given period."""

from dataclasses import dataclass, replace
from functools import lru_cache

from augtrack_ros.config import AXES, AXIS_SETTINGS, TrackerConfig, check_frequency
from augtrack_ros.design.observer import Design, design_filter
from augtrack_ros.errors import ConfigError
from augtrack_ros.tracking.recovery import Recovery

# What is given up, in this order, when a design does not suit the measured period.
_RETREATS: tuple[dict, ...] = (
    {},
    {"turn_rate": 0.0},
    {"notch_frequency": 0.0},
    {"turn_rate": 0.0, "notch_frequency": 0.0},
    {"turn_rate": 0.0, "notch_frequency": 0.0, "jitter_order": 0},
    {"turn_rate": 0.0, "notch_frequency": 0.0, "jitter_order": 0, "target_order": 2},
)


@dataclass(frozen=True)
class Plan:
    period: float
    axes: tuple[Recovery, ...]  # x, y, z
    shared: Recovery  # for orientations and sizes
    refusal: str  # why a part of the design is left out, if one is

    def designs(self, lag: int) -> dict[str, Design]:
        pairs = zip(AXES, self.axes, strict=True)
        return {axis: replace(recovery.design, lag=lag) for axis, recovery in pairs}


def make_plan(config: TrackerConfig, period: float) -> Plan:
    """Never fails: a part of the design that cannot run at this period is left out."""
    wishes = [config.for_axis(axis) for axis in AXES] + [config]
    results = [_best_possible(_essentials(wish), period) for wish in wishes]
    *axes, shared = (recovery for recovery, _ in results)
    refusal = next((reason for _, reason in results[:-1] if reason), "")
    return Plan(period, tuple(axes), shared, refusal)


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
