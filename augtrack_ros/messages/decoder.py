"""One input's messages to frames, and tracks back to messages of the same type."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Protocol

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import ConfigError
from augtrack_ros.geodesy import Origin
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.fields.lists import Lists
from augtrack_ros.messages.fields.mapped import Mapped, Recipe, Source
from augtrack_ros.messages.fields.suggestion import suggest
from augtrack_ros.messages.fields.syntax import FieldError
from augtrack_ros.messages.schema.definitions import (
    BEFORE_HUMBLE,
    DEFINITIONS,
    Definitions,
    check_definition,
    long_name,
    short_name,
)
from augtrack_ros.messages.types import odometry
from augtrack_ros.messages.types.cloud import PointCloud
from augtrack_ros.messages.types.gnss import Fixes
from augtrack_ros.messages.types.known import KNOWN, known_fields
from augtrack_ros.messages.types.markers import MarkerInput
from augtrack_ros.messages.types.people import PositionMeasurements
from augtrack_ros.messages.types.tf import Transforms
from augtrack_ros.messages.types.vision import Vision
from augtrack_ros.tracking.frame import Frame, Tracks

MAX_FRAME_ID_LENGTH = 1024  # outputs repeat it for each track

_CLOUD, _MARKER = "sensor_msgs/PointCloud2", "visualization_msgs/Marker"
_NONE = "none"  # as a role's text, it takes away what a known type has there
_PLACE = ("position", "orientation", "size", "covariance", "frame", "bbox")
# The known types that need more than their mapping, as long as the position is their own.
_CODECS: dict[str, type[Mapped]] = {
    "vision_msgs/Detection2DArray": Vision,
    "vision_msgs/Detection3DArray": Vision,
    "ultralytics_ros/YoloResult": Vision,
    "geometry_msgs/PoseWithCovarianceStamped": odometry.PoseWithCovariance,
    "nav_msgs/Odometry": odometry.Odometry,
    "sensor_msgs/NavSatFix": Fixes,
    "people_msgs/PositionMeasurementArray": PositionMeasurements,
    _MARKER: MarkerInput,
    "visualization_msgs/MarkerArray": MarkerInput,
    "tf2_msgs/TFMessage": Transforms,
}


class Codec(Protocol):
    can_smooth: bool
    has_orientation: bool

    def decode(self, data: bytes) -> Frame | None:
        """Read one whole message, which is little-endian."""

    def encode(self, tracks: Tracks) -> list[bytes]:
        """Write tracks as messages of this type."""


def is_known(type_name: str) -> bool:
    """Whether a type needs no `fields.*`."""
    return known_fields(short_name(type_name)) is not None


def full_type_name(input_type: str) -> str:
    """`sensor_msgs/msg/PointCloud2`, also for `sensor_msgs/PointCloud2` and `PointCloud2`."""
    if "/" in input_type:
        return long_name(input_type)
    named = [kind for kind in KNOWN if kind.endswith(f"/{input_type}")]
    if len(named) == 1 or (named and named[0] in DEFINITIONS):
        return long_name(named[0])
    choices = " or ".join(named) or "auto, or package/Type"
    raise ConfigError(f"input_type: {input_type!r} is not valid; it must be {choices}")


def owned_frames(frame: Frame) -> set[str]:
    """The TF frames that the input speaks for, and that no track may be published as."""
    source = frame.payload
    has_children = isinstance(source, Source) and source.names_frames and source.ids is not None
    names = (frame.frame_id, *(source.ids.tolist() if has_children else ()))
    return {name.lstrip("/") for name in names if name}


class Decoder:
    """Made once for an input, from that input's settings, and used by one thread.

    A ConfigError says that the settings do not suit the type, and what would. `is_own_frame` tells
    the TF frames that are our own output, and so no detections.
    """

    def __init__(
        self,
        type_name: str,
        config: TrackerConfig,
        definitions: Definitions | None = None,
        is_own_frame: Callable[[str], bool] | None = None,
    ) -> None:
        self.type_name, kind = long_name(type_name), short_name(type_name)
        self.definitions = DEFINITIONS | (definitions or {})
        check_definition(kind, self.definitions)
        fields = _merged(known_fields(kind) or {}, config.fields)
        self._recipe = Recipe(
            kind,
            self.definitions,
            fields,
            tuple(config.fields),
            config.position_source,
            is_own_frame,
        )
        self._codec = _codec(self._recipe)
        self.can_smooth = self._codec.can_smooth
        self.has_orientation = self._codec.has_orientation  # even if it is never filled in
        self.origin = Origin.parse(config.gnss_origin)
        # A bag without definitions does not say which Marker it has.
        self._older: Codec | None = None
        if kind.startswith(_MARKER) and self.definitions[_MARKER] == DEFINITIONS[_MARKER]:
            self._older = _codec(replace(self._recipe, definitions=BEFORE_HUMBLE))

    @property
    def origin(self) -> Origin | None:
        """What GNSS fixes are measured from. Setting it does nothing for any other type."""
        return self._codec.origin if isinstance(self._codec, Fixes) else None

    @origin.setter
    def origin(self, origin: Origin | None) -> None:
        if isinstance(self._codec, Fixes):
            self._codec.origin = origin

    def decode(self, data: bytes) -> Frame | None:
        """The detections in a serialised message, or a MessageError that says why it has none.

        It is None for one that tells of no instant, such as a TFMessage with nothing that counts.
        """
        data = dicts.little_endian(self._recipe.kind, data, self.definitions)
        try:
            frame = self._codec.decode(data)
        except MessageError:
            if self._older is None:
                raise
            frame = self._older.decode(data)
        if frame is not None and len(frame.frame_id) > MAX_FRAME_ID_LENGTH:
            raise MessageError(f"the frame_id has more than {MAX_FRAME_ID_LENGTH} characters")
        return frame

    def encode_smoothed(self, tracks: Tracks) -> list[bytes]:
        """Tracks in the input's type: one message, or one a track where the type holds one body."""
        return self._codec.encode(tracks) if self.can_smooth else []


def _merged(known: Mapping[str, Any], given: Mapping[str, str]) -> dict[str, Any]:
    """The user's fields over a known type's. Another position takes the rest of the place along."""
    own = {role: "" if text == _NONE else text for role, text in given.items()}
    if own.get("items", known.get("items", "")) != known.get("items", ""):
        return own
    if "position" in own:
        return {role: text for role, text in known.items() if role not in _PLACE} | own
    return {**known, **own}


def _codec(recipe: Recipe) -> Codec:
    kind, fields = recipe.kind, recipe.fields
    if kind == _CLOUD:
        if recipe.gave:
            raise FieldError("fields.* do not apply to a PointCloud2, which has x, y, z and id")
        return PointCloud(kind, recipe.definitions)
    if not (fields.get("position") or fields.get("bbox")):
        if is_known(kind):
            raise FieldError("fields.position: it must be given with these fields.items")
        raise FieldError(suggest(kind, recipe.definitions))
    lists = list(dict.fromkeys(items.strip() for items in fields.get("items", "").split(",")))
    if len(lists) > 1:
        return Lists(recipe, [items for items in lists if items])
    return (Mapped if "position" in recipe.gave else _CODECS.get(kind, Mapped))(recipe, lists[0])
