"""For each detector's type: the fields that matter, a message, and what must be read from it.

Where a package is installed, its own definition and rclpy's serialiser are used instead.
"""

from math import cos, pi, sin

from augtrack_ros.errors import InputError
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.schema.definitions import DEFINITIONS
from augtrack_ros.messages.schema.lookup import installed
from test.messages.support import STAMP, nested, parse, serialise

NAN = float("nan")
_SHORT = {
    "Header": "std_msgs/Header",
    "Point": "geometry_msgs/Point",
    "Vector": "geometry_msgs/Vector3",
    "Pose": "geometry_msgs/Pose",
    "Spread": "geometry_msgs/PoseWithCovariance",
    "Box": "vision_msgs/BoundingBox2D",
    "UUID": "unique_identifier_msgs/UUID",
}


def define(fields):
    """Definitions from `path:type` words. The type `[]` is a list of the paths below it."""
    definitions = {"test/Message": {}, _SHORT["UUID"]: {"uuid": "uint8[16]"}}
    for word in fields.split():
        path, kind = word.split(":")
        holder = "test/Message"
        for name in path.split(".")[:-1]:
            inner = f"{holder}_{name}"
            definitions[holder].setdefault(name, inner)
            definitions.setdefault(holder := inner, {})
        name = path.split(".")[-1]
        element, bracket, length = kind.partition("[")
        element = _SHORT.get(element, element) or f"{holder}_{name}"
        kind = f"sequence<{element}>" if length == "]" else element + bracket + length
        definitions[holder][name] = kind
    return definitions


class Detector:
    """`rows` are the items, as values by path. The rest is what the frame must have."""

    def __init__(self, kind, items, fields, rows, outside=None, around="", **expected):
        self.kind, self.items, self.rows = kind, items, rows
        self.expected = {"stamp": STAMP, "frame_id": "sensor", "in_pixels": False} | expected
        words = [f"{items}.{word}" if items else word for word in fields.split()]
        opening = f"header:Header {around} {items}:[]" if items else ""
        self._stand_in = define(" ".join([opening, *words]))
        self._stand_in[kind] = self._stand_in["test/Message"]
        self._outside = (header("header", "sensor") if items else {}) | (outside or {})

    @property
    def definitions(self):
        return DEFINITIONS | (self._installed() or self._stand_in)

    def message(self, rows=None):
        rows = self.rows if rows is None else rows
        listed = {self.items: list(map(nested, rows))} if self.items else rows[0]
        return self.as_sent(
            dicts.dumps(self.kind, nested(self._outside | listed), self.definitions)
        )

    def as_sent(self, data):
        return serialise(parse(self.kind, data)) if self._installed() else data

    def _installed(self):
        try:
            return installed(self.kind)
        except InputError:
            return None


def header(path, frame_id, stamp=STAMP):
    seconds, nanoseconds = divmod(stamp, 10**9)
    return {path: {"stamp": {"sec": seconds, "nanosec": nanoseconds}, "frame_id": frame_id}}


def xyz(*values):
    return dict(zip("xyzw", values, strict=False))


_TURN = [0.0, 0.0, 0.6, 0.8]
_P = xyz(1, 2, 3)
_POSE = {"position": _P, "orientation": xyz(*_TURN)}
_AT = {"positions": [[1, 2, 3]]}
_POSED = _AT | {"orientations": [_TURN]}
_BOX = {"center": {"position": xyz(320, 240)}, "size_x": 40, "size_y": 90}
_BOXED = {"positions": [[320, 240]], "sizes": [[40, 90]], "in_pixels": True}
_UUID, _HEX = {"uuid": bytes(range(16))}, bytes(range(16)).hex()
_SQUARE = [xyz(300, 195), xyz(340, 195), xyz(340, 285), xyz(300, 285)]
_RESULTS = [
    {"hypothesis": {"class_id": "1", "score": 0.25}},
    {"hypothesis": {"class_id": "15", "score": 0.5}, "pose": {"pose": _POSE}},
]
_BEST = {"classes": ["15"], "scores": [0.5]}

_YOLO = (
    "class_id:int32 class_name:string score:double id:string bbox.center:vision_msgs/Pose2D "
    "bbox.size:vision_msgs/Point2D bbox3d.center:Pose bbox3d.size:Vector bbox3d.frame_id:string "
    "mask.height:int32 mask.data:vision_msgs/Point2D[] keypoints.data:[] keypoints.data.id:int32 "
    "keypoints.data.point:vision_msgs/Point2D"
)
_YOLO_ROW = {
    "class_name": "traffic light",
    "score": 0.5,
    "id": "7",
    "bbox": {"center": _BOX["center"], "size": xyz(40, 90)},
    "mask.data": [xyz(n, n) for n in range(5)],
    "keypoints.data": [{"id": n, "point": xyz(n, 1)} for n in range(3)],
}
_YOLO_READ = {"ids": ["7"], "classes": ["traffic light"], "scores": [0.5]}
YOLO_2D = Detector(
    "yolo_msgs/DetectionArray", "detections", _YOLO, [_YOLO_ROW], **_BOXED, **_YOLO_READ
)
YOLO_3D = Detector(
    "yolo_msgs/DetectionArray",
    "detections",
    _YOLO,
    [_YOLO_ROW | {"bbox3d": {"center": _POSE, "size": xyz(4, 5, 6), "frame_id": "base_link"}}],
    **_POSED | _YOLO_READ,
    sizes=[[4, 5, 6]],
    frame_id="base_link",
)

_ZED_ROW = {"label": "Person", "confidence": 50, "position": [1, 2, 3], "dimensions_3d": [5, 6, 4]}
ZED = Detector(
    "zed_msgs/ObjectsStamped",
    "objects",
    "label:string label_id:int16 confidence:float position:float[3] tracking_available:boolean "
    "tracking_state:int8 dimensions_3d:float[3]",
    [
        *(
            _ZED_ROW | {"label_id": 7 + state, "tracking_available": True, "tracking_state": state}
            for state in range(4)
        ),
        _ZED_ROW | {"label_id": -1},
    ],
    positions=[[1, 2, 3]] * 2,
    ids=["8", ""],
    sizes=[[4, 5, 6]] * 2,
    classes=["Person"] * 2,
    scores=[0.5] * 2,
)

_DEPTHAI = "bbox:Box is_tracking:boolean tracking_id:string"
_SPATIAL = f"results:vision_msgs/ObjectHypothesis[] {_DEPTHAI} position:Point"
_SPATIAL_ROW = {"results": [each["hypothesis"] for each in _RESULTS], "bbox": _BOX}
_TRACK = f"results:vision_msgs/ObjectHypothesisWithPose[] {_DEPTHAI} tracking_status:int32"
_TRACK_ROW = {"results": _RESULTS, "bbox": _BOX, "is_tracking": True, "tracking_id": "7"}

_AUTOWARE = (
    "existence_probability:float classification:[] classification.label:uint8 "
    "classification.probability:float kinematics.pose_with_covariance:Spread "
    "kinematics.orientation_availability:uint8 shape.type:uint8 shape.dimensions:Vector"
)
_CAR = {
    "existence_probability": 0.5,
    "classification": [{"label": 2, "probability": 0.1}, {"label": 1, "probability": 0.9}],
    "kinematics.pose_with_covariance.pose": _POSE,
    "kinematics.orientation_availability": 2,
    "shape.dimensions": xyz(4, 5, 6),
}
_BLOB = _CAR | {"kinematics.orientation_availability": 0, "shape.type": 2, "classification": []}
_CAR_AND_BLOB = {
    "positions": [[1, 2, 3]] * 2,
    "orientations": [_TURN, [NAN] * 4],
    "sizes": [[4, 5, 6], [NAN] * 3],
    "classes": ["car", ""],
    "scores": [0.5, 0.5],
}

_DERIVED = (
    "header:Header id:uint32 object_classified:boolean shape.type:uint8 shape.dimensions:double[] "
    "classification:uint8 classification_certainty:uint8"
)
_DERIVED_ROW = {
    "id": 7,
    "object_classified": True,
    "shape": {"type": 1, "dimensions": [4, 5, 6]},
    "classification": 6,
    "classification_certainty": 51,
}
_DERIVED_READ = _POSED | {"ids": [7], "sizes": [[4, 5, 6]], "classes": ["car"], "scores": [0.2]}


def _corner_boxes(package, number):
    corners = {"xmin": 40000, "ymin": 195, "xmax": 40040, "ymax": 285}
    return Detector(
        f"{package}/BoundingBoxes",
        "bounding_boxes",
        " ".join(f"{name}:{number}" for name in [*corners, "id"])
        + " probability:float class_id:string",
        [corners | {"id": 3, "probability": 0.5, "class_id": "dog"}],
        header("header", "detection", STAMP + 10**8) | header("image_header", "sensor"),
        "image_header:Header",
        **_BOXED | {"positions": [[40020, 240]]},
        classes=["dog"],
        scores=[0.5],
    )


def _posed(kind, items, name, name_type, value, ids):
    return Detector(
        kind,
        items,
        f"{name}:{name_type} pose:Pose",
        [{name: value, "pose": _POSE}],
        **_POSED,
        ids=ids,
    )


DETECTORS = [
    YOLO_2D,
    YOLO_3D,
    ZED,
    Detector(
        "depthai_ros_msgs/SpatialDetectionArray",
        "detections",
        _SPATIAL,
        [_SPATIAL_ROW | {"position": _P, "tracking_id": "stale"}],
        **_AT | _BEST,
        ids=[""],
    ),
    Detector(
        "depthai_ros_msgs/SpatialDetectionArray",
        "detections",
        _SPATIAL,
        [_SPATIAL_ROW],
        **_BOXED | _BEST,
        ids=[""],
    ),
    Detector(
        "depthai_ros_msgs/TrackDetection2DArray",
        "detections",
        _TRACK,
        [_TRACK_ROW | {"tracking_status": status} for status in (2, 1, 3)],
        **_AT | _BEST,
        ids=["7"],
    ),
    Detector(
        "autoware_perception_msgs/DetectedObjects",
        "objects",
        _AUTOWARE,
        [_CAR, _BLOB],
        **_CAR_AND_BLOB,
    ),
    Detector(
        "autoware_perception_msgs/TrackedObjects",
        "objects",
        "object_id:UUID " + _AUTOWARE,
        [_CAR | {"object_id": _UUID}, _BLOB],
        **_CAR_AND_BLOB,
        ids=[_HEX, ""],
    ),
    Detector(
        "apriltag_msgs/AprilTagDetectionArray",
        "detections",
        "family:string id:int32 decision_margin:float centre:vision_msgs/Point2D "
        "corners:vision_msgs/Point2D[4]",
        [
            {"family": "36h11", "id": 7, "decision_margin": 80}
            | {"centre": xyz(320, 240), "corners": _SQUARE}
        ],
        **_BOXED,
        ids=["36h11/7"],
        classes=["36h11"],
        scores=[80],
    ),
    *(
        Detector(
            "isaac_ros_apriltag_interfaces/AprilTagDetectionArray",
            "detections",
            "family:string id:int32 center:Point corners:Point[4] "
            "pose:geometry_msgs/PoseWithCovarianceStamped",
            [{"family": "36h11", "id": 7, "center": xyz(320, 240), "corners": _SQUARE} | pose],
            **read,
            ids=["36h11/7"],
            classes=["36h11"],
        )
        for pose, read in (({"pose.pose.pose": _POSE}, _POSED), ({}, _BOXED))
    ),
    Detector(
        "ros2_aruco_interfaces/ArucoMarkers",
        "poses",
        "position:Point orientation:geometry_msgs/Quaternion",
        [_POSE, _POSE],
        {"marker_ids": [7]},
        "marker_ids:int64[]",
        positions=[[1, 2, 3]] * 2,
        orientations=[_TURN] * 2,
        ids=["7", ""],
    ),
    Detector(
        "aruco_opencv_msgs/ArucoDetection",
        "markers",
        "marker_id:uint16 pose:Pose",
        [{"marker_id": 7, "pose": _POSE}],
        {"boards": [{"board_name": "dock", "pose": {"position": xyz(4, 5, 6)}}]},
        "boards:[] boards.board_name:string boards.pose:Pose",
        positions=[[1, 2, 3], [4, 5, 6]],
        orientations=[_TURN, [0, 0, 0, 1]],
        ids=["7", "dock"],
    ),
    Detector(
        "aruco_msgs/MarkerArray",
        "markers",
        "header:Header id:uint32 pose:Spread confidence:double",
        [{"id": 7, "pose.pose": _POSE, "confidence": 0.5}],
        **_POSED,
        ids=[7],
        scores=[0.5],
    ),
    _posed("mocap4r2_msgs/RigidBodies", "rigidbodies", "rigid_body_name", "string", "a", ["a"]),
    Detector(
        "mocap4r2_msgs/Markers",
        "markers",
        "id_type:int8 marker_index:int32 marker_name:string translation:Point",
        [
            {"id_type": way, "marker_index": 7, "marker_name": name, "translation": _P}
            for way, name in ((0, "toe"), (1, "unused"), (2, "heel"), (0, ""))  # 1: OptiTrack
        ],
        positions=[[1, 2, 3]] * 4,
        ids=["toe", "", "heel", "7"],
    ),
    _posed(
        "motion_capture_tracking_interfaces/NamedPoseArray", "poses", "name", "string", "a", ["a"]
    ),
    Detector(
        "vicon_receiver/Position",
        "",
        "x_trans:float y_trans:float z_trans:float x_rot:float y_rot:float z_rot:float w:float "
        "segment_name:string subject_name:string",
        [
            {"x_trans": 1, "y_trans": 2, "z_trans": 3, "z_rot": 0.6, "w": 0.8}
            | {"segment_name": "root", "subject_name": "drone"}
        ],
        **_POSED,
        ids=["drone/root"],
        stamp=0,
        frame_id="",
    ),
    Detector(
        "radar_msgs/RadarTracks",
        "tracks",
        "uuid:UUID position:Point size:Vector classification:uint16",
        [
            {"uuid": uuid, "position": _P, "size": xyz(4, 5, 6), "classification": number}
            for uuid, number in ((_UUID, 2), ({}, 32001), ({}, 0))
        ],
        positions=[[1, 2, 3]] * 3,
        ids=[_HEX, "", ""],
        sizes=[[4, 5, 6]] * 3,
        classes=["dynamic", "32001", ""],
    ),
    Detector(
        "radar_msgs/RadarScan",
        "returns",
        "range:float azimuth:float elevation:float amplitude:float",
        [{"range": 10, "azimuth": pi / 2, "elevation": 0.5, "amplitude": -3}],
        positions=[[0, 10 * cos(0.5), 10 * sin(0.5)]],
    ),
    Detector(
        "derived_object_msgs/ObjectArray",
        "objects",
        _DERIVED + " pose:Pose",
        [_DERIVED_ROW | {"pose": _POSE}],
        **_DERIVED_READ,
    ),
    Detector(
        "derived_object_msgs/ObjectWithCovarianceArray",
        "objects",
        _DERIVED + " pose:Spread",
        [_DERIVED_ROW | {"pose.pose": _POSE}],
        **_DERIVED_READ,
    ),
    _corner_boxes("darknet_ros_msgs", "int64"),
    _corner_boxes("bboxes_ex_msgs", "uint16"),
    Detector(
        "ultralytics_ros/YoloResult",
        "detections.detections",
        "header:Header results:vision_msgs/ObjectHypothesisWithPose[] bbox:Box id:string",
        [{"results": _RESULTS, "bbox": _BOX, "id": "7"}],
        {"masks": [{"data": bytes(1001)}]},
        "detections.header:Header masks:[] masks.data:uint8[]",
        **_BOXED | _BEST,
        ids=["7"],
    ),
    Detector(
        "people_msgs/People",
        "people",
        "name:string position:Point reliability:double tags:string[]",
        [{"name": "a", "position": _P, "reliability": 0.5, "tags": ["tall", ""]}],
        **_AT,
        ids=["a"],
        scores=[0.5],
    ),
    Detector(
        "people_msgs/PositionMeasurementArray",
        "people",
        "header:Header name:string object_id:string pos:Point reliability:double",
        [{"name": "leg_detector", "object_id": "a", "pos": _P, "reliability": 0.5}],
        **_AT,
        ids=["a"],
        scores=[0.5],
    ),
    _posed("leg_detector_msgs/PersonArray", "people", "id", "uint32", 7, [7]),
    Detector(
        "leg_detector_msgs/LegArray",
        "legs",
        "position:Point confidence:float",
        [{"position": _P, "confidence": 0.5}],
        **_AT,
        scores=[0.5],
    ),
    Detector(
        "nav2_dynamic_msgs/ObstacleArray",
        "obstacles",
        "uuid:UUID score:float position:Point size:Vector",
        [{"uuid": _UUID, "score": 0.5, "position": _P, "size": xyz(4, 5, 6)}],
        **_AT,
        ids=[_HEX],
        sizes=[[4, 5, 6]],
        scores=[0.5],
    ),
    Detector(
        "landmark_msgs/LandmarkArray",
        "landmarks",
        "id:int32 decision_margin:float range:float bearing:float",
        [{"id": 7, "decision_margin": 80, "range": 2, "bearing": -pi / 2}],
        positions=[[0, -2]],
        ids=[7],
        scores=[80],
    ),
]
