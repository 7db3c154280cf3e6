"""Reading a detector's own message type, beside reading vision_msgs."""

import time
from statistics import median

import numpy as np

from augtrack_ros import TrackerConfig
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.schema.definitions import DEFINITIONS
from benchmarks.speed.results import Result, cost
from benchmarks.speed.scene import Scene

_VISION, _YOLO = "vision_msgs/Detection2DArray", "yolo_msgs/DetectionArray"
_POINT = "vision_msgs/Point2D"
_CLASSES = "car", "person", "traffic light"
_OUTLINE = 50  # points of a mask
_TURNS = 300

# The layout of yolo_msgs, so that the package need not be built.
_DEFINITIONS = DEFINITIONS | {
    _YOLO: {"header": "std_msgs/Header", "detections": "sequence<yolo_msgs/Detection>"},
    "yolo_msgs/Detection": {
        "class_id": "int32",
        "class_name": "string",
        "score": "double",
        "id": "string",
        "bbox": "yolo_msgs/BoundingBox2D",
        "bbox3d": "yolo_msgs/BoundingBox3D",
        "mask": "yolo_msgs/Mask",
        "keypoints": "yolo_msgs/KeyPoint2DArray",
        "keypoints3d": "yolo_msgs/KeyPoint3DArray",
    },
    "yolo_msgs/BoundingBox2D": {"center": "vision_msgs/Pose2D", "size": _POINT},
    "yolo_msgs/BoundingBox3D": {
        "center": "geometry_msgs/Pose",
        "size": "geometry_msgs/Vector3",
        "frame_id": "string",
    },
    "yolo_msgs/Mask": {"height": "int32", "width": "int32", "data": f"sequence<{_POINT}>"},
    "yolo_msgs/KeyPoint2DArray": {"data": "sequence<yolo_msgs/KeyPoint2D>"},
    "yolo_msgs/KeyPoint3DArray": {"data": "sequence<yolo_msgs/KeyPoint3D>", "frame_id": "string"},
    "yolo_msgs/KeyPoint2D": {"id": "int32", "point": _POINT, "score": "double"},
    "yolo_msgs/KeyPoint3D": {"id": "int32", "point": "geometry_msgs/Point", "score": "double"},
}


def yolo_beside_vision(effort: float) -> list[Result]:
    positions = next(iter(Scene(1000, ragged=False))).positions
    vision, plain, masked = [], [], []
    for number, (x, y) in enumerate(positions.tolist()):
        name, label = _CLASSES[number % len(_CLASSES)], {"id": str(37 * number)}
        center = {"position": {"x": x, "y": y}}
        result = {"hypothesis": {"class_id": name, "score": 0.9}}
        box = {"center": center, "size_x": 40.0, "size_y": 90.0}
        vision.append(label | {"bbox": box, "results": [result]})
        box = {"center": center, "size": {"x": 40.0, "y": 90.0}}
        plain.append(label | {"bbox": box, "class_name": name, "score": 0.9})
        masked.append(plain[-1] | {"mask": {"data": [center["position"]] * _OUTLINE}})

    readers = []
    for kind, detections in ((_VISION, vision), (_YOLO, plain), (_YOLO, masked)):
        message = {"header": {"stamp": {"sec": 1}, "frame_id": "camera"}, "detections": detections}
        data = dicts.dumps(kind, message, _DEFINITIONS)
        decode = Decoder(kind, TrackerConfig(), _DEFINITIONS).decode
        np.testing.assert_array_equal(decode(data).positions, positions)
        readers.append((decode, data, []))
    for _ in range(round(_TURNS * effort)):
        for decode, data, times in readers:
            started = time.perf_counter()
            decode(data)
            times.append(time.perf_counter() - started)
    beside, *ours = (median(times) for _, _, times in readers)
    works = "reading 1,000 yolo_msgs detections", f"the same, with masks of {_OUTLINE} points"
    return [cost(work, own, "vision_msgs", beside) for work, own in zip(works, ours, strict=True)]
