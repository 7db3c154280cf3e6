"""The one table of parameters. Validation, ROS descriptors, help and the reference come from it."""

import difflib
import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from dataclasses import fields as fields_of
from os import PathLike
from typing import Any

from augtrack_ros.errors import ConfigError
from augtrack_ros.parameter import Parameter, Value, flatten

AXES = ("x", "y", "z")
MAX_LAG = 1000
MAX_INPUTS = 16
MAX_CLASSES = 256  # with settings of their own
# Whoever gives one of these, or an axis's own, has chosen a design.
DESIGN_SETTINGS = ("target_order", "turn_rate", "jitter_order", "pole", "notch_frequency", "start")
ADAPTED_SETTINGS = ("target_order", "pole")  # what auto_tune chooses for itself
_GROUPS = ("axes", "fields", "inputs", "classes")
_SLOWEST_TURN = 1e-314  # rad/s; in a nanosecond, a slower one rounds to none


def _parameter(default: Value, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"row": Parameter(default, help, **details)})


@dataclass(frozen=True, kw_only=True)
class TrackerConfig:
    """Every setting of a tracker, checked on creation. `docs/parameters.md` describes each.

    With no design given, each track adapts. `axes`, `inputs` and `classes` give one of their
    kind settings of its own: `TrackerConfig(axes={"z": {"pole": 0.9}})`.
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
        "1 removes a zigzag from frame to frame, which is noise at half the frame rate. More also "
        "remove the frequencies near it, and tracks react later.",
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
        "the present, and below 0 predicts. With a fixed design, noise grows again far beyond "
        "the filter's memory.",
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
        "How long a track lives without a detection. On a slow stream, the default allows at least "
        "five frames, and so does any value that is under two.",
        unit="s",
        limits=(1e-6, 1e9),
    )
    coast_time: float = _parameter(
        -1.0,
        "How long a missed track is still published, as a prediction. Below 0, a track with a "
        "given id is published until track_timeout, and one without for two missed frames.",
        unit="s",
        limits=(-1.0, 1e9),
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
    track_classes: str = _parameter(
        "",
        "Track only these classes, with commas between them; empty tracks all.",
        listed=True,
    )
    auto_tune: bool = _parameter(
        True,
        "Each track chooses its own smoothing as it goes. Giving any of the orders, turn_rate, "
        "pole, notch_frequency, start or axes.* turns this off, unless it is given too.",
    )
    target_frame: str = _parameter(
        "",
        "Track in this fixed coordinate system, through /tf and /tf_static. Set it on a moving "
        "robot, or for sensors that each have their own. Empty tracks in the input's.",
    )
    output_frame: str = _parameter(
        "",
        "Publish the tracks in this coordinate system, such as base_link. They are still tracked "
        "in target_frame, and velocities stay relative to it. Empty publishes them as tracked.",
    )
    gnss_origin: str = _parameter(
        "",
        "The latitude and longitude in degrees, and the height in metres, from which GNSS fixes "
        "are measured east, north and up, with commas between them. Empty is the first fix.",
        listed=True,
    )
    follow: str = _parameter(
        "",
        "Pick one track as the target and stay on it: nearest, largest, or a track's id. The node "
        "publishes it on ~/target. Empty picks none, until a point comes on ~/follow.",
        listed=True,
    )
    input_topics: str = _parameter(
        "",
        "Several topics to track together, with commas between them; empty is detections.",
        read_only=True,
        listed=True,
    )
    input_delay: float = _parameter(
        0.0,
        "How much later than it measures a sensor stamps its detections.",
        unit="s",
        limits=(-1e6, 1e6),
    )
    max_delay: float = _parameter(
        0.5,
        "How late a detection, or the transform that it needs, may come and still be used.",
        unit="s",
        limits=(0.0, 60.0),
    )
    output_rate: float = _parameter(
        0.0,
        "Above 0, the node publishes tracks for its present at this rate. 0 publishes once for "
        "each input, lag frames behind it.",
        unit="Hz",
        limits=(0.0, 1000.0),
    )
    prediction_horizon: float = _parameter(
        1.0,
        "How far ahead the predicted paths reach; 0 for none.",
        unit="s",
        limits=(0.0, 3600.0),
    )
    input_type: str = _parameter(
        "auto",
        "The message type on the input topic, such as sensor_msgs/msg/PointCloud2; "
        "auto takes the publisher's.",
        read_only=True,
    )
    position_source: str = _parameter(
        "auto",
        "What to track where a detection has both a box and a pose, as in vision_msgs or yolo_ros: "
        "bbox, or hypothesis for the pose. auto takes the pose where the detector fills it in.",
        choices=("auto", "bbox", "hypothesis"),
    )
    publish_tf: bool = _parameter(False, "Publish a transform for each track on /tf.")
    axes: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)
    fields: Mapping[str, str] = field(default_factory=dict, hash=False)
    inputs: Mapping[Any, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    classes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    # The design that stood when `auto_tune` was left to its default. `dataclasses.replace` gives
    # every value again, and only this tells which of them its caller chose.
    _unchosen: tuple | None = field(default=None, compare=False, repr=False)

    def __new__(cls, **values: Any) -> "TrackerConfig":
        # A dataclass would raise TypeError here, and name no alternative.
        for name in values.keys() - SHARED_PARAMETERS.keys() - {*_GROUPS, "_unchosen"}:
            parameter_row(name, values[name])
        config = super().__new__(cls)
        if values and "auto_tune" not in values:
            vars(config)["_given"] = values
        return config

    def __post_init__(self) -> None:
        given, own = vars(self).pop("_given", None), vars(self)
        for name, row in SHARED_PARAMETERS.items():
            own[name] = row.check(name, own[name])
        own.update({group: _checked_group(group, own[group]) for group in _GROUPS})
        design = (*(own[name] for name in DESIGN_SETTINGS), self.axes)
        if given is not None:
            own["auto_tune"] = not (self.axes or given.keys() & DESIGN_SETTINGS)
        elif self._unchosen not in (None, design):
            own["auto_tune"] = False
        own["_unchosen"] = design if self.auto_tune and design == _DEFAULT_DESIGN else None
        if 0 < self.sample_period < 1e-9:
            raise ConfigError(f"sample_period: {self.sample_period:g} is under a nanosecond")
        for name, value in self.to_parameters().items():
            check_frequency(name, value, self.sample_period)
        if len(split_names(self.input_topics)) > MAX_INPUTS:
            raise ConfigError(f"input_topics: there may be at most {MAX_INPUTS}")
        if self.gnss_origin:
            from augtrack_ros.geodesy import Origin  # NumPy would slow `augtrack --help`

            Origin.parse(self.gnss_origin)

    @classmethod
    def load(cls, source: str | PathLike[str]) -> "TrackerConfig":
        """The settings in a params file, or in a preset such as `camera`.

        The file may be one that `ros2 param dump`, rqt or `augtrack tune` wrote.
        """
        from augtrack_ros.params_file import ParamsFile  # as would YAML

        return cls().updated(ParamsFile(source, PARAMETERS).for_tracker())

    def to_parameters(self) -> dict[str, Value]:
        """Every parameter by its flat name; of `inputs` and `classes`, those that are set."""
        values = {name: getattr(self, name, row.default) for name, row in PARAMETERS.items()}
        return values | flatten({group: getattr(self, group) for group in _GROUPS})

    def updated(self, changes: Mapping[str, Any]) -> "TrackerConfig":
        """A copy with `changes`, named as in a params file: `{"lag": 0, "axes.z.pole": 0.9}`.

        None takes away a value that an input or a class has of its own.
        """
        changes = flatten(changes)
        shared: dict[str, Any] = {}
        grouped: dict[str, Any] = {group: flatten(getattr(self, group)) for group in _GROUPS}
        for name, value in changes.items():
            parameter_row(name, value)
            group, _, rest = name.partition(".")
            if rest:
                grouped[group][rest] = value
            else:
                shared[name] = value
        if any(gives_design(name, value) for name, value in changes.items()):
            shared.setdefault("auto_tune", False)
        return replace(self, _unchosen=None, **grouped, **shared)

    def for_axis(self, axis: str) -> "TrackerConfig":
        """The settings that hold on one axis, with its own values in place of the shared ones."""
        own: dict[str, Any] = dict(self.axes.get(axis, {}))
        if self.auto_tune and own.keys() & ADAPTED_SETTINGS:
            own = _UNADAPTED | own
        return replace(self, axes={}, _unchosen=None, **own) if self.axes else self

    def for_input(self, number: int) -> "TrackerConfig":
        """The settings that hold for an input. The first is number 1."""
        own = dict(self.inputs.get(str(number), {}))
        own.pop("starts_tracks", None)
        return self.updated(own) if own else self

    def starts_tracks(self, number: int) -> bool:
        """Whether an input's detections may start tracks, and not only continue them."""
        return self.inputs.get(str(number), {}).get("starts_tracks", True)

    def for_class(self, name: str) -> "TrackerConfig":
        """The settings that hold for the targets of a class."""
        own = dict(self.classes.get(name, {}))
        own.pop("ignore", None)
        config = self.updated(own) if own else self
        if self.auto_tune and not config.auto_tune:
            return self.updated(_UNADAPTED | own)
        return config

    def tracks_class(self, name: str) -> bool:
        """Whether detections of this class are tracked at all."""
        wanted = split_names(self.track_classes)
        return (not wanted or name in wanted) and not self.classes.get(name, {}).get("ignore")


SHARED_PARAMETERS: dict[str, Parameter] = {
    entry.name: entry.metadata["row"] for entry in fields_of(TrackerConfig) if entry.metadata
}

_DEFAULT_DESIGN: tuple = (*(SHARED_PARAMETERS[name].default for name in DESIGN_SETTINGS), {})
# What auto_tune shows comes and goes with the other targets, so no fixed design may build on it.
_UNADAPTED = {name: SHARED_PARAMETERS[name].default for name in ADAPTED_SETTINGS}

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

_FIELDS = {
    "items": "The path from the message to its array of detections; empty if it is one itself.",
    "position": "The path from a detection to its position.",
    "orientation": "The path from a detection to its orientation.",
    "size": "The path from a detection to the size of its box.",
    "id": "The path from a detection to the id of its target.",
    "class": "The path from a detection to its class.",
    "covariance": "The path from a detection to the covariance, or the variances, of its position.",
    "score": "The path from a detection to its score.",
    "stamp": "The path to the time of the detections, if it is not the header's.",
    "frame": "The path to the name of their coordinate system, if it is not the header's.",
    "keep": "A test that a detection must pass to be tracked, such as state == 1.",
    "class_names": "Names for the class numbers from 0, with commas between them.",
}
FIELD_PARAMETERS = {
    f"fields.{name}": Parameter("", help, listed=name == "class_names")
    for name, help in _FIELDS.items()
}
PARAMETERS |= FIELD_PARAMETERS

# What `inputs.<n>.` and `classes.<class>.` may be followed by.
INPUT_PARAMETERS: dict[str, Parameter] = {
    **{
        name: SHARED_PARAMETERS[name]
        for name in ("input_type", "position_source", "min_score", "association", "input_delay")
    },
    **FIELD_PARAMETERS,
    "starts_tracks": Parameter(True, "Whether this input may start tracks, or only continue them."),
}
CLASS_PARAMETERS: dict[str, Parameter] = {
    **{
        name: SHARED_PARAMETERS[name]
        for name in (*DESIGN_SETTINGS, "auto_tune", "min_score", "track_timeout")
    },
    "ignore": Parameter(False, "Leave out the detections of this class."),
}


def parameter_row(name: str, value: object = None) -> Parameter:
    """The row for any flat name, or a ConfigError that gives the nearest valid one."""
    if name in PARAMETERS:
        return PARAMETERS[name]
    group, member, setting = _split(name)
    rows = {"inputs": INPUT_PARAMETERS, "classes": CLASS_PARAMETERS}.get(group, {})
    if group == "inputs" and member not in map(str, range(1, MAX_INPUTS + 1)):
        raise ConfigError(
            f"unknown parameter {reprlib.repr(name)}: inputs are numbered from 1 to {MAX_INPUTS}, "
            "as in 'inputs.1.min_score'"
        )
    if member and setting in rows:
        return rows[setting]
    names = [f"{group}.{member or '<class>'}.{each}" for each in rows] or PARAMETERS
    nearest = difflib.get_close_matches(name[:100], names, n=1, cutoff=0)[0]
    raise ConfigError(
        f"unknown parameter {reprlib.repr(name)} (set to {reprlib.repr(value)}); "
        f"the nearest valid name is '{nearest}'"
    )


def gives_design(name: str, value: object) -> bool:
    """Whether setting this parameter chooses a design, and so turns `auto_tune` off."""
    if name.startswith("axes."):
        return float(PARAMETERS[name].check(name, value)) >= _range(_split(name)[2])[0]
    return name in DESIGN_SETTINGS


def split_names(text: str) -> list[str]:
    """The names in a parameter that has commas between them."""
    return [name.strip() for name in text.split(",") if name.strip()]


def check_frequency(name: str, value: Value, period: float) -> None:
    """Refuse a turn or a notch that frames `period` seconds apart cannot show."""
    if name.endswith("turn_rate") and 0 < float(value) < _SLOWEST_TURN:
        raise ConfigError(f"{name}: {value} is too small to compute with; 0 is no turn")
    for setting, half_cycle in (("turn_rate", math.pi), ("notch_frequency", 0.5)):
        if name.endswith(setting) and float(value) * period >= half_cycle * (1 - 1e-12):
            raise ConfigError(
                f"{name}: {value} is at or above half the frame rate; with a period of "
                f"{period:g} s it must be below {half_cycle / period:g} " + parameter_row(name).unit
            )


def _split(name: str) -> tuple[str, str, str]:
    """The group, the member and the setting. A class's name may hold dots, and a setting's too."""
    group, _, rest = name.partition(".")
    member, _, setting = rest.partition(".") if group == "inputs" else rest.rpartition(".")
    return group, member, setting


def _checked_group(group: str, members: object) -> dict[str, Any]:
    """A group's checked values by member, without those that only say "as the shared value"."""
    if not isinstance(members, Mapping):
        raise ConfigError(f"{group}: it must be a mapping, as in axes={{'z': {{'pole': 0.9}}}}")
    checked: dict[str, Any] = {}
    for name, given in flatten({group: members}).items():
        row, (_, member, setting) = parameter_row(name, given), _split(name)
        if given is None and name not in PARAMETERS:
            continue
        value = row.check(name, given)
        if group == "fields":
            checked |= {setting: value} if value else {}
        elif group != "axes" or gives_design(name, value):
            checked.setdefault(member, {})[setting] = value
    if group == "classes" and len(checked) > MAX_CLASSES:
        raise ConfigError(f"classes: at most {MAX_CLASSES} may have settings of their own")
    return checked
