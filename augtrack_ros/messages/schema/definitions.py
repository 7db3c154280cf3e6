"""The message definitions that the codecs expect, spelt as rclpy's `get_fields_and_field_types`."""

import re
from functools import cache

from augtrack_ros.errors import InputError

Definitions = dict[str, dict[str, str]]

# By the codes of the struct module, which NumPy shares.
NUMBERS = {
    "boolean": "?",
    "octet": "B",
    "int8": "b",
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float": "f",
    "double": "d",
}
MAX_DEPTH = 32  # of types within types
MAX_VALUES = 100_000  # in a message with one entry in each list; real ones have hundreds
_NUMBERS_A_VALUE = 256  # of a fixed array, which is passed in one step

_HEADER = {"header": "std_msgs/Header"}
_TIME = {"sec": "int32", "nanosec": "uint32"}
_XYZ = dict.fromkeys("xyz", "double")
_VECTOR = "geometry_msgs/Vector3"
_RESULTS = {"results": "sequence<vision_msgs/ObjectHypothesisWithPose>"}

DEFINITIONS: Definitions = {
    "builtin_interfaces/Time": _TIME,
    "builtin_interfaces/Duration": _TIME,
    "std_msgs/Header": {"stamp": "builtin_interfaces/Time", "frame_id": "string"},
    "std_msgs/ColorRGBA": dict.fromkeys("rgba", "float"),
    "geometry_msgs/Point": _XYZ,
    "geometry_msgs/Vector3": _XYZ,
    "geometry_msgs/Quaternion": dict.fromkeys("xyzw", "double"),
    "geometry_msgs/Pose": {
        "position": "geometry_msgs/Point",
        "orientation": "geometry_msgs/Quaternion",
    },
    "geometry_msgs/Transform": {"translation": _VECTOR, "rotation": "geometry_msgs/Quaternion"},
    "geometry_msgs/Twist": {"linear": _VECTOR, "angular": _VECTOR},
    "geometry_msgs/Wrench": {"force": _VECTOR, "torque": _VECTOR},
    "geometry_msgs/PoseWithCovariance": {"pose": "geometry_msgs/Pose", "covariance": "double[36]"},
    "geometry_msgs/TwistWithCovariance": {
        "twist": "geometry_msgs/Twist",
        "covariance": "double[36]",
    },
    "geometry_msgs/PointStamped": _HEADER | {"point": "geometry_msgs/Point"},
    "geometry_msgs/PoseStamped": _HEADER | {"pose": "geometry_msgs/Pose"},
    "geometry_msgs/PoseArray": _HEADER | {"poses": "sequence<geometry_msgs/Pose>"},
    "geometry_msgs/PoseWithCovarianceStamped": {
        **_HEADER,
        "pose": "geometry_msgs/PoseWithCovariance",
    },
    "geometry_msgs/TransformStamped": {
        **_HEADER,
        "child_frame_id": "string",
        "transform": "geometry_msgs/Transform",
    },
    "nav_msgs/Odometry": {
        **_HEADER,
        "child_frame_id": "string",
        "pose": "geometry_msgs/PoseWithCovariance",
        "twist": "geometry_msgs/TwistWithCovariance",
    },
    "tf2_msgs/TFMessage": {"transforms": "sequence<geometry_msgs/TransformStamped>"},
    "sensor_msgs/CompressedImage": _HEADER | {"format": "string", "data": "sequence<uint8>"},
    "sensor_msgs/MultiDOFJointState": {
        **_HEADER,
        "joint_names": "sequence<string>",
        "transforms": "sequence<geometry_msgs/Transform>",
        "twist": "sequence<geometry_msgs/Twist>",
        "wrench": "sequence<geometry_msgs/Wrench>",
    },
    "trajectory_msgs/MultiDOFJointTrajectoryPoint": {
        "transforms": "sequence<geometry_msgs/Transform>",
        "velocities": "sequence<geometry_msgs/Twist>",
        "accelerations": "sequence<geometry_msgs/Twist>",
        "time_from_start": "builtin_interfaces/Duration",
    },
    "trajectory_msgs/MultiDOFJointTrajectory": {
        **_HEADER,
        "joint_names": "sequence<string>",
        "points": "sequence<trajectory_msgs/MultiDOFJointTrajectoryPoint>",
    },
    "sensor_msgs/NavSatStatus": {"status": "int8", "service": "uint16"},
    "sensor_msgs/NavSatFix": {
        **_HEADER,
        "status": "sensor_msgs/NavSatStatus",
        **dict.fromkeys(("latitude", "longitude", "altitude"), "double"),
        "position_covariance": "double[9]",
        "position_covariance_type": "uint8",
    },
    "sensor_msgs/PointField": {
        "name": "string",
        "offset": "uint32",
        "datatype": "uint8",
        "count": "uint32",
    },
    "sensor_msgs/PointCloud2": {
        **_HEADER,
        "height": "uint32",
        "width": "uint32",
        "fields": "sequence<sensor_msgs/PointField>",
        "is_bigendian": "boolean",
        "point_step": "uint32",
        "row_step": "uint32",
        "data": "sequence<uint8>",
        "is_dense": "boolean",
    },
    "vision_msgs/Point2D": dict.fromkeys("xy", "double"),
    "vision_msgs/Pose2D": {"position": "vision_msgs/Point2D", "theta": "double"},
    "vision_msgs/BoundingBox2D": {
        "center": "vision_msgs/Pose2D",
        "size_x": "double",
        "size_y": "double",
    },
    "vision_msgs/BoundingBox3D": {"center": "geometry_msgs/Pose", "size": _VECTOR},
    "vision_msgs/ObjectHypothesis": {"class_id": "string", "score": "double"},
    "vision_msgs/ObjectHypothesisWithPose": {
        "hypothesis": "vision_msgs/ObjectHypothesis",
        "pose": "geometry_msgs/PoseWithCovariance",
    },
    "vision_msgs/Detection2D": {
        **_HEADER,
        **_RESULTS,
        "bbox": "vision_msgs/BoundingBox2D",
        "id": "string",
    },
    "vision_msgs/Detection3D": {
        **_HEADER,
        **_RESULTS,
        "bbox": "vision_msgs/BoundingBox3D",
        "id": "string",
    },
    "vision_msgs/Detection2DArray": _HEADER | {"detections": "sequence<vision_msgs/Detection2D>"},
    "vision_msgs/Detection3DArray": _HEADER | {"detections": "sequence<vision_msgs/Detection3D>"},
    "visualization_msgs/UVCoordinate": dict.fromkeys("uv", "float"),
    "visualization_msgs/MeshFile": {"filename": "string", "data": "sequence<uint8>"},
    "visualization_msgs/Marker": {
        **_HEADER,
        "ns": "string",
        "id": "int32",
        "type": "int32",
        "action": "int32",
        "pose": "geometry_msgs/Pose",
        "scale": _VECTOR,
        "color": "std_msgs/ColorRGBA",
        "lifetime": "builtin_interfaces/Duration",
        "frame_locked": "boolean",
        "points": "sequence<geometry_msgs/Point>",
        "colors": "sequence<std_msgs/ColorRGBA>",
        "texture_resource": "string",
        "texture": "sensor_msgs/CompressedImage",
        "uv_coordinates": "sequence<visualization_msgs/UVCoordinate>",
        "text": "string",
        "mesh_resource": "string",
        "mesh_file": "visualization_msgs/MeshFile",
        "mesh_use_embedded_materials": "boolean",
    },
    "visualization_msgs/MarkerArray": {"markers": "sequence<visualization_msgs/Marker>"},
    # TurtleBot course bags use these without defining them.
    "landmark_msgs/Landmark": {
        **dict.fromkeys(("id", "hamming"), "int32"),
        **dict.fromkeys(("goodness", "decision_margin", "range", "bearing"), "float"),
    },
    "landmark_msgs/LandmarkArray": _HEADER | {"landmarks": "sequence<landmark_msgs/Landmark>"},
}

# ROS 1, and ROS 2 before Humble, had a Marker without textures. Bags still hold it.
BEFORE_HUMBLE: Definitions = DEFINITIONS | {
    "visualization_msgs/Marker": {
        name: kind
        for name, kind in DEFINITIONS["visualization_msgs/Marker"].items()
        if name not in ("texture_resource", "texture", "uv_coordinates", "mesh_file")
    }
}


class MissingDefinition(InputError):
    """A type, or one that it uses, is not defined."""


def short_name(type_name: str) -> str:
    """`geometry_msgs/Pose` for `geometry_msgs/msg/Pose`."""
    return type_name.replace("/msg/", "/")


def long_name(type_name: str) -> str:
    """`geometry_msgs/msg/Pose` for `geometry_msgs/Pose`."""
    return short_name(type_name).replace("/", "/msg/", 1)


def is_message(kind: str) -> bool:
    """Whether a type that is not an array has fields."""
    return "/" in kind


def is_text(kind: str) -> bool:
    return kind == "string" or (kind.startswith("string<") and kind.endswith(">"))


def members(kind: str, definitions: Definitions) -> dict[str, str]:
    """The fields of a type, as they are sent. ROS adds one to a type that has none."""
    if kind.startswith("wstring"):
        return {"characters": "sequence<uint32>"}
    return definitions[kind] or {"structure_needs_at_least_one_member": "uint8"}


def slack(kind: str) -> int:
    """The unused bytes that a field may add at a message's end.

    rclpy's and rclcpp's serialisers give a message the size that they expected. That counts padding
    in an empty list of wide numbers, and a NUL after a wstring, and neither is written.
    """
    element, length = split_array(kind)
    return 8 if length is None and element in ("double", "int64", "uint64", "uint32") else 0


def check_definition(kind: str, definitions: Definitions) -> None:
    """Refuse a type that is not wholly defined, or that no walk could get through."""
    measured: dict[str, tuple[int, int]] = {}

    def measure(part: str, within: tuple[str, ...]) -> tuple[int, int]:
        """The depth of a type, and its number of values."""
        element, length = split_array(part)
        if element is not None:
            if length == 0 or split_array(element)[0] is not None:
                raise InputError(f"{within[-1]} has a field of type {part}, which ROS 2 does not")
            depth, values = measure(element, within)
            return depth, 1 + values * (length or 1) // (_NUMBERS_A_VALUE if not depth else 1)
        if part in NUMBERS:
            return 0, 1
        if is_text(part) or part.startswith("wstring"):
            return 1, 1
        if part in within:
            raise InputError(f"the definition of {part} refers to itself")
        if part not in definitions:
            raise MissingDefinition(f"there is no definition of {long_name(part)}")
        if part not in measured and len(within) < MAX_DEPTH:
            parts = [measure(each, (*within, part)) for each in members(part, definitions).values()]
            measured[part] = 1 + max(parts)[0], sum(values for _, values in parts)
        if part not in measured or len(within) + measured[part][0] > MAX_DEPTH:
            raise InputError(f"the definition of {kind} nests more than {MAX_DEPTH} types deep")
        return measured[part]

    if measure(kind, ())[1] > MAX_VALUES:
        raise InputError(f"the definition of {kind} has more than {MAX_VALUES} values")


@cache
def split_array(kind: str) -> tuple[str | None, int | None]:
    """An array's element type and fixed length. Each is None where `kind` has none."""
    if match := re.fullmatch(r"sequence<([^,]+)(?:, \d+)?>", kind):
        return match[1], None
    if match := re.fullmatch(r"(.+)\[(\d+)\]", kind):
        return match[1], int(match[2])
    return None, None
