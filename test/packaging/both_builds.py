"""Work that passes through every compiled module. Run as a program, it pickles the results."""

import dataclasses
import pickle
import sys

import numpy as np

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.outputs.encoders import encode_detections
from augtrack_ros.tracking.frame import Frame

FRAMES, TARGETS, PERIOD = 70, 5, 0.04
SETTINGS = {
    "adapting": {},
    "adapting, with models": {"auto_tune": True, "jitter_order": 1, "turn_rate": 2.0, "lag": 6},
    "fixed": {"target_order": 2, "turn_rate": 2.5, "jitter_order": 1, "axes.z.pole": 0.9},
    "predicting": {"pole": 0.7, "lag": -2, "notch_frequency": 4.0},
}
TYPES = ["vision_msgs/msg/Detection3DArray", "geometry_msgs/msg/PoseArray"]


def detections(with_ids):
    """Boxes on circles: missed, shuffled, now and then wild, and from two sensors, one late."""
    random = np.random.default_rng(0)
    for index in range(FRAMES):
        is_late = index % 5 == 4
        time = 1 + PERIOD * (index + random.normal(0, 0.05) - 1.5 * is_late)
        seen = random.permutation(TARGETS)[: TARGETS - (random.random() < 0.4)]
        angle, zero = time * (0.3 + 0.4 * seen), np.zeros(len(seen))
        positions = np.column_stack([10 * seen + np.cos(angle), np.sin(angle), zero])
        positions += random.normal(0, 0.05, positions.shape)
        positions[0] += 4 * (index % 23 == 22)
        yield Frame(
            round(time * 1e9),
            positions,
            seen if with_ids else None,
            np.column_stack([zero, zero, np.sin(angle / 2), np.cos(angle / 2)]),
            random.normal([2, 1, 1], 0.02, positions.shape),
            np.array(["car", "van"], object)[seen % 2],
            random.uniform(0.3, 1, len(seen)),
            sensor="late" if is_late else "",
        )


def columns(records):
    """Each array of some Tracks or Frames, joined over all of them."""
    joined = {}
    for record in records:
        for field in dataclasses.fields(record):
            if isinstance(column := getattr(record, field.name), np.ndarray):
                joined.setdefault(field.name, []).extend(column.ravel().tolist())
    return joined


def tracked(settings, with_ids):
    tracker, outputs = Tracker(TrackerConfig().updated(settings)), []
    for index, frame in enumerate(detections(with_ids)):
        if index == 50:
            tracker.configure(tracker.config.updated({"pole": 0.5}))
        outputs.append(tracker.update_frame(frame))
    return columns(outputs + tracker.predict(frame.stamp, [0.1, 1.0]) + tracker.flush())


def decoded(type_name):
    decoder = Decoder(type_name, TrackerConfig())
    return columns(decoder.decode(encode_detections(type_name, each)) for each in detections(True))


def results():
    work = {type_name: decoded(type_name) for type_name in TYPES}
    for name, settings in SETTINGS.items():
        work[f"{name}, with ids"] = tracked(settings, with_ids=True)
        work[f"{name}, without"] = tracked(settings, with_ids=False)
    return work


if __name__ == "__main__":
    pickle.dump(results(), sys.stdout.buffer)
