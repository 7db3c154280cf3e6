"""The one table of parameters. Validation, ROS descriptors, help and the reference come from it."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from augtrack_ros.errors import ConfigError

Value = bool | int | float | str

AXES = ("x", "y", "z")
MAX_LAG = 1000


@dataclass(frozen=True)
class Parameter:
    """One row of the table. Its type is that of its default."""

    default: Value
    help: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    slider: tuple[float, float] | None = None  # the part of `limits` that rqt offers
    choices: tuple[str, ...] = ()
    read_only: bool = False

    def check(self, name: str, value: object) -> Value:
        """Return `value` in this parameter's type, or raise a ConfigError that gives the rule."""
        checked = self._convert(value)
        if checked is None:
            raise ConfigError(f"{name}: {reprlib.repr(value)} is not valid; it must be {self.rule}")
        return checked

    @property
    def rule(self) -> str:
        """The valid values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if self.limits is None:
            return "one of " + ", ".join(self.choices) if self.choices else "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]:.10g} to {self.limits[1]:.10g}"

    def _convert(self, value: object) -> Value | None:
        if isinstance(self.default, bool):
            return {"true": True, "false": False}.get(str(value).lower())
        if self.limits is None:
            allowed = not self.choices or value in self.choices
            return value if isinstance(value, str) and allowed else None
        # YAML reads 4e-2 as text, so text that spells a number is one.
        if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
            return None
        try:
            number = float(value)
        except (ValueError, OverflowError):
            return None
        if not self.limits[0] <= number <= self.limits[1]:
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number


def _parameter(default: Value, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"row": Parameter(default, help, **details)})


@dataclass(frozen=True, kw_only=True)
class TrackerConfig:
    """Every setting of a tracker, checked on creation. `docs/parameters.md` describes each.

    `axes` gives an axis a design of its own: `TrackerConfig(axes={"z": {"pole": 0.9}})`.
    """

    target_order: int = _parameter(
        3,
        "The motion followed without bias: 1 a fixed position, 2 constant velocity, 3 constant "
        "acceleration, and so on. Higher cuts corners less and lets more noise through.",
        limits=(1, 5),
        slider=(1, 5),
    )
    turn_rate: float = _parameter(
        0.0,
        "The rate of a turn or weave to follow without bias; 0 leaves that model out. "
        "Set it when tracks swing wide on curves. Noise grows with it.",
        unit="rad/s",
        limits=(0.0, 1e6),
        slider=(0.0, 10.0),
    )
    jitter_order: int = _parameter(
        0,
        "Nulls at half the frame rate. 1 removes a zigzag from frame to frame; "
        "more widen the null, and tracks react later.",
        limits=(0, 3),
        slider=(0, 3),
    )
    pole: float = _parameter(
        0.6,
        "How long the filter remembers. Towards 1, tracks are smoother and slower to follow a "
        "change; towards 0, they follow the detections and their noise.",
        limits=(0.0, 0.9999),
        slider=(0.0, 0.99),
    )
    lag: int = _parameter(
        2,
        "How long the output waits. A few frames give later but more accurate tracks, 0 gives "
        "the present, and below 0 predicts. Far beyond the filter's memory, noise grows again.",
        unit="frames",
        limits=(-MAX_LAG, MAX_LAG),
        slider=(-10, 20),
    )
    notch_frequency: float = _parameter(
        0.0,
        "A vibration, gait or flicker to remove from the tracks; 0 for none.",
        unit="Hz",
        limits=(0.0, 1e6),
    )
    sample_period: float = _parameter(
        0.0,
        "The time from one frame to the next; 0 measures it from the stamps.",
        unit="s",
        limits=(0.0, 1e6),
    )
    start: str = _parameter(
        "fit",
        "How a track begins: fit is unbiased from the first frames; rest acts as if the first "
        "position had always held, so a moving target is caught up with slowly.",
        choices=("fit", "rest"),
    )
    outlier_gate: float = _parameter(
        6.0,
        "A detection further than this from its prediction is ignored, unless the next ones "
        "agree with it. Lower ignores more; 0 turns the gate off.",
        unit="standard deviations",
        limits=(0.0, 1e6),
    )
    association: str = _parameter(
        "auto",
        "How detections find their tracks: id trusts their ids, nearest goes by position, and "
        "auto goes by position where ids are absent, empty or class labels.",
        choices=("auto", "id", "nearest"),
    )
    association_radius: float = _parameter(
        0.0,
        "The furthest that a detection without an id may lie from its track's prediction; 0 "
        "derives it from the data. Too small breaks tracks up; too large swaps them.",
        unit="the input's units",
        limits=(0.0, 1e12),
    )
    confirm_hits: int = _parameter(
        3,
        "Detections before a track without a given id is published. More hide false alarms, "
        "and new tracks appear later.",
        limits=(1, 1000),
    )
    track_timeout: float = _parameter(
        2.0,
        "How long a track lives without a detection. On a stream so slow that this is under "
        "two frames, five frames are allowed.",
        unit="s",
        limits=(1e-6, 1e9),
    )
    max_tracks: int = _parameter(
        100_000,
        "The limit on live tracks. Detections that would start more are dropped and counted.",
        limits=(1, 1_000_000),
    )
    min_score: float = _parameter(
        0.0,
        "Detections that score below this are ignored; 0 keeps all.",
        limits=(0.0, 1e9),
    )
    auto_tune: bool = _parameter(
        False,
        "Choose the orders, turn rate and pole from the stream while running.",
    )
    input_type: str = _parameter(
        "auto",
        "The message type on the input topic, such as sensor_msgs/msg/PointCloud2; "
        "auto takes the publisher's.",
        read_only=True,
    )
    position_source: str = _parameter(
        "auto",
        "Where a vision_msgs detection has its position: bbox, or hypothesis for the pose of its "
        "best result. auto takes the hypothesis where a 3-D detector has filled it in.",
        choices=("auto", "bbox", "hypothesis"),
    )
    publish_tf: bool = _parameter(False, "Publish a frame for each track on /tf.")
    axes: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)

    def __new__(cls, **values: Any) -> "TrackerConfig":
        # A dataclass would raise TypeError here, and name no alternative.
        for name in values.keys() - SHARED_PARAMETERS.keys() - {"axes"}:
            _check_name(name, values[name])
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, row in SHARED_PARAMETERS.items():
            object.__setattr__(self, name, row.check(name, getattr(self, name)))
        object.__setattr__(self, "axes", _check_axes(self.axes))
        if 0 < self.sample_period < 1e-9:
            raise ConfigError(f"sample_period: {self.sample_period:g} is under a nanosecond")
        for name, value in self.to_parameters().items():
            check_frequency(name, value, self.sample_period)

    def to_parameters(self) -> dict[str, Value]:
        """Every parameter by its flat name. An axis without its own value shows the default."""
        values = {name: getattr(self, name, row.default) for name, row in PARAMETERS.items()}
        return values | flatten({"axes": self.axes})

    def updated(self, changes: Mapping[str, Any]) -> "TrackerConfig":
        """A copy with `changes`, named as in a params file: `{"lag": 0, "axes.z.pole": 0.9}`."""
        shared: dict[str, Any] = {}
        axes = {axis: dict(own) for axis, own in self.axes.items()}
        for name, value in flatten(changes).items():
            _check_name(name, value)
            if name in SHARED_PARAMETERS:
                shared[name] = value
            else:
                _, axis, setting = name.split(".")
                axes.setdefault(axis, {})[setting] = value
        return replace(self, axes=axes, **shared)

    def for_axis(self, axis: str) -> "TrackerConfig":
        """The settings that hold on one axis, with its own values in place of the shared ones."""
        own: dict[str, Any] = dict(self.axes.get(axis, {}))
        return replace(self, axes={}, **own) if self.axes else self


SHARED_PARAMETERS: dict[str, Parameter] = {
    entry.name: entry.metadata["row"] for entry in fields(TrackerConfig) if entry.metadata
}

# rqt cannot unset a parameter, so each slider has one step below its range that means "shared".
_AXIS_SLIDERS = {
    "target_order": (0, 5),
    "turn_rate": (-0.1, 9.9),
    "jitter_order": (-1, 3),
    "pole": (-0.01, 0.99),
}
AXIS_SETTINGS = tuple(_AXIS_SLIDERS)


def _range(name: str) -> tuple[float, float]:
    limits = SHARED_PARAMETERS[name].limits
    assert limits is not None
    return limits


PARAMETERS: dict[str, Parameter] = SHARED_PARAMETERS | {
    f"axes.{axis}.{name}": Parameter(
        slider[0],
        f"{name} for the {axis} axis alone. Below {_range(name)[0]:g}, the shared value holds.",
        unit=SHARED_PARAMETERS[name].unit,
        limits=(-max(1, _range(name)[1]), _range(name)[1]),
        slider=slider,
    )
    for axis in AXES
    for name, slider in _AXIS_SLIDERS.items()
}


def flatten(values: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested mappings into one with dotted names, as ROS does."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def check_frequency(name: str, value: Value, period: float) -> None:
    """Refuse a turn or a notch that frames `period` seconds apart cannot show."""
    for setting, half_cycle in (("turn_rate", math.pi), ("notch_frequency", 0.5)):
        if name.endswith(setting) and float(value) * period >= half_cycle * (1 - 1e-12):
            raise ConfigError(
                f"{name}: {value} is at or above half the frame rate; with a period of "
                f"{period:g} s it must be below {half_cycle / period:g} {PARAMETERS[name].unit}"
            )


def _check_name(name: str, value: object) -> None:
    if name not in PARAMETERS:
        nearest = difflib.get_close_matches(name[:100], PARAMETERS, n=1, cutoff=0)[0]
        raise ConfigError(
            f"unknown parameter {reprlib.repr(name)} (set to {reprlib.repr(value)}); "
            f"the nearest valid name is '{nearest}'"
        )


def _check_axes(axes: object) -> dict[str, dict[str, Value]]:
    if not isinstance(axes, Mapping):
        raise ConfigError("axes: it must be a mapping such as {'z': {'pole': 0.9}}")
    checked: dict[str, dict[str, Value]] = {}
    for name, given in flatten({"axes": axes}).items():
        _check_name(name, given)
        _, axis, setting = name.split(".")
        value = PARAMETERS[name].check(name, given)
        if float(value) >= _range(setting)[0]:
            checked.setdefault(axis, {})[setting] = value
    return checked
