"""The types that need no setting, each as the `fields.*` that a user could have given.

Two keys are not parameters. `bbox` has the roles of a box, in pixels if it has two axes, which
holds where the type has no `position` or leaves it at zero. `blank` has what differs from zero in
the item of a track that has no detection.
"""

from typing import Any


def _pose(path: str) -> dict[str, str]:
    return {"position": path, "orientation": path}


def _pose_with_covariance(path: str) -> dict[str, str]:
    return _pose(path) | {"covariance": path}


def _if_set(path: str) -> str:
    """For a score that many publishers leave at zero."""
    return f"{path} if {path}"


_CORNERS = "xmin, ymin, xmax, ymax"
_DARKNET = {
    "items": "bounding_boxes",
    "bbox": {
        "position": f"middle({_CORNERS})",
        "size": f"extent({_CORNERS})",
        "frame": "image_header.frame_id",
    },
    "class": "class_id else Class",
    "score": "probability",
    "stamp": "image_header.stamp",
}
# The later choices are those of vision_msgs before version 4, and of ROS 1.
_RESULTS = {
    "items": "detections",
    "class": "results[].hypothesis.class_id else results[].class_id else results[].id",
    "score": "results[].hypothesis.score else results[].score",
    "blank": {"results[].hypothesis.score": 1, "results[].score": 1},
}
_VISION = _RESULTS | _pose_with_covariance("results[].pose") | {"id": "id else tracking_id"}
_BOX_2D = _pose("bbox.center") | {"size": "bbox.size_x, bbox.size_y"}
_BOX_3D = _pose("bbox.center") | {"size": "bbox.size", "covariance": "results[].pose"}
_DEPTHAI = _RESULTS | {"bbox": _BOX_2D, "id": "tracking_id if is_tracking"}
_AUTOWARE = {
    "items": "objects",
    "position": "kinematics.pose_with_covariance",
    "orientation": "kinematics.pose_with_covariance if kinematics.orientation_availability",
    "size": "shape.dimensions if shape.type != 2",  # a polygon has only a height
    "covariance": "kinematics.pose_with_covariance",
    "class": "classification[best probability].label",
    "class_names": "unknown, car, truck, bus, trailer, motorcycle, bicycle, pedestrian, animal, "
    "hazard, over_drivable, under_drivable",
    "score": _if_set("existence_probability"),
    "blank": {"classification[].probability": 1},
}
_DERIVED = _pose_with_covariance("pose") | {
    "items": "objects",
    "size": "shape.dimensions[0], shape.dimensions[1], shape.dimensions[2] if shape.type == 1",
    "id": "id",
    "class": "classification if object_classified",
    "class_names": "unknown, unknown_small, unknown_medium, unknown_big, pedestrian, bike, car, "
    "truck, motorcycle, other_vehicle, barrier, sign",
    "score": "classification_certainty / 255 if object_classified and classification_certainty",
}
_TAGS = {"items": "detections", "id": "family, id", "class": "family"}
_TAG_CORNERS = ", ".join(f"corners[{corner}].{axis}" for corner in range(4) for axis in "xy")
_MARKER = _pose("pose") | {
    "size": "scale",
    "id": "ns, id",
    "keep": "action == 0",
    "blank": {"type": 2} | {f"color.{part}": 1 for part in "rgba"},  # a white sphere
}
_TRANSFORM = _pose("transform") | {"id": "child_frame_id"}

KNOWN: dict[str, dict[str, Any]] = {
    "vision_msgs/Detection2DArray": _VISION | {"bbox": _BOX_2D},
    "vision_msgs/Detection3DArray": _VISION | {"size": "bbox.size", "bbox": _BOX_3D},
    "geometry_msgs/PoseArray": {
        "items": "poses",
        "position": "position",
        "orientation": "orientation",
    },
    "geometry_msgs/PoseStamped": _pose("pose"),
    "geometry_msgs/PointStamped": {"position": "point"},
    "geometry_msgs/PoseWithCovarianceStamped": _pose_with_covariance("pose"),
    "geometry_msgs/TransformStamped": _TRANSFORM,
    "nav_msgs/Odometry": _pose_with_covariance("pose") | {"id": "child_frame_id"},
    "sensor_msgs/NavSatFix": {  # which gnss.py brings into metres
        "position": "latitude, longitude, altitude",
        "covariance": "position_covariance if position_covariance_type",
        "keep": "status.status != -1 and latitude or status.status != -1 and longitude",
    },
    "sensor_msgs/PointCloud2": {},  # each message declares its own fields; see cloud.py
    "visualization_msgs/Marker": _MARKER,
    "visualization_msgs/MarkerArray": _MARKER | {"items": "markers"},
    "tf2_msgs/TFMessage": _TRANSFORM | {"items": "transforms"},
    "yolo_msgs/DetectionArray": _pose("bbox3d.center")
    | {
        "items": "detections",
        "size": "bbox3d.size",
        "frame": "bbox3d.frame_id",  # the header names the camera
        "bbox": _pose("bbox.center") | {"size": "bbox.size"},
        "id": "id",
        "class": "class_name else class_id",
        "score": "score",
    },
    "zed_msgs/ObjectsStamped": {
        "items": "objects",
        "position": "position",
        "size": "dimensions_3d[2], dimensions_3d[0], dimensions_3d[1]",  # width, height, length
        "covariance": "position_covariance",
        "id": "label_id if tracking_state == 1",
        "class": "label",
        "score": "confidence / 100",
        # The higher states are the camera's own predictions. With its tracking off, all are 0.
        "keep": "tracking_state == 1 or tracking_state == 0 and not tracking_available",
        "blank": {"tracking_available": 1},
    },
    "depthai_ros_msgs/SpatialDetectionArray": _DEPTHAI | {"position": "position"},
    "depthai_ros_msgs/TrackDetection2DArray": _DEPTHAI
    | {"position": "results[].pose", "covariance": "results[].pose"}
    | {"keep": "tracking_status < 2"},  # not lost or removed
    "autoware_perception_msgs/DetectedObjects": _AUTOWARE
    | {"covariance": "kinematics.pose_with_covariance if kinematics.has_position_covariance"},
    "autoware_perception_msgs/TrackedObjects": _AUTOWARE | {"id": "object_id"},
    "apriltag_msgs/AprilTagDetectionArray": _TAGS
    | {"bbox": {"position": "centre", "size": "extent(corners)"}, "score": "decision_margin"},
    "isaac_ros_apriltag_interfaces/AprilTagDetectionArray": _TAGS
    | _pose_with_covariance("pose")
    | {"bbox": {"position": "center.x, center.y", "size": f"extent({_TAG_CORNERS})"}},
    "ros2_aruco_interfaces/ArucoMarkers": {
        "items": "poses",
        "position": "position",
        "orientation": "orientation",
        "id": "marker_ids[]",
    },
    "aruco_opencv_msgs/ArucoDetection": _pose("pose")
    | {"items": "markers, boards", "id": "marker_id else board_name"},
    "aruco_msgs/MarkerArray": _pose_with_covariance("pose")
    | {"items": "markers", "id": "id", "score": _if_set("confidence")},
    "mocap4r2_msgs/RigidBodies": _pose("pose") | {"items": "rigidbodies", "id": "rigid_body_name"},
    "mocap4r2_msgs/Markers": {
        "items": "markers",
        "position": "translation",
        # Qualisys' driver leaves id_type at 0, "name", and gives a lasting index. OptiTrack's says
        # 1, "index", and gives a place in a list that changes.
        "id": "marker_name if id_type != 1 else marker_index if id_type != 1",
    },
    "motion_capture_tracking_interfaces/NamedPoseArray": _pose("pose")
    | {"items": "poses", "id": "name"},
    "vicon_receiver/Position": {
        "position": "x_trans, y_trans, z_trans",
        "orientation": "x_rot, y_rot, z_rot, w",
        "id": "subject_name, segment_name",
        "blank": {"w": 1},
    },
    "radar_msgs/RadarTracks": {
        "items": "tracks",
        "position": "position",
        "size": "size",
        "covariance": "position_covariance",
        "id": "uuid",
        "class": "classification",
        "class_names": ", static, dynamic",
    },
    # Its amplitude, in dB, would be taken for odds, and weak echoes would start no track.
    "radar_msgs/RadarScan": {
        "items": "returns",
        "position": "polar(range, azimuth, elevation)",
    },
    "derived_object_msgs/ObjectArray": _DERIVED,
    "derived_object_msgs/ObjectWithCovarianceArray": _DERIVED,
    "darknet_ros_msgs/BoundingBoxes": _DARKNET,  # its `id` is the class's number
    "bboxes_ex_msgs/BoundingBoxes": _DARKNET,
    "ultralytics_ros/YoloResult": _VISION | {"items": "detections.detections", "bbox": _BOX_2D},
    "people_msgs/People": {
        "items": "people",
        "position": "position",
        "id": "name",
        "score": "reliability",
    },
    "people_msgs/PositionMeasurementArray": {
        "items": "people",
        "position": "pos",
        "covariance": "covariance",
        "id": "object_id",  # but see people.py
        "score": "reliability",
    },
    "leg_detector_msgs/PersonArray": _pose("pose") | {"items": "people", "id": "id"},
    "leg_detector_msgs/LegArray": {"items": "legs", "position": "position", "score": "confidence"},
    "nav2_dynamic_msgs/ObstacleArray": {
        "items": "obstacles",
        "position": "position",
        "size": "size",
        "covariance": "position_covariance",
        "id": "uuid",
        "score": _if_set("score"),
    },
    "landmark_msgs/LandmarkArray": {
        "items": "landmarks",
        "position": "polar(range, bearing)",
        "id": "id",
        "score": "decision_margin",
    },
}
_RENAMED = {
    "autoware_auto_perception_msgs": "autoware_perception_msgs",
    "mocap_msgs": "mocap4r2_msgs",
    "yolov8_msgs": "yolo_msgs",
    "zed_interfaces": "zed_msgs",
}


def known_fields(kind: str) -> dict[str, Any] | None:
    """A type's entry, also under its package's former name."""
    package, _, name = kind.partition("/")
    return KNOWN.get(f"{_RENAMED.get(package, package)}/{name}")
