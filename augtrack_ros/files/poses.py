"""What `--poses` names: a table, a topic of a bag that is being read, or BAG:TOPIC."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.reading import Files, is_bag
from augtrack_ros.files.source import ReadOptions, Source, listing, naming


@dataclass(frozen=True)
class Poses:
    source: Source
    parent: str  # the fixed frame; empty where it is not named
    body: str  # the frame whose poses these are, where that is named


def pose_file(name: str) -> tuple[Path | None, str]:
    """The file that `name` stands for, if it does, and the topic."""
    if Path(name).exists():
        # A topic may be named like a folder at the root, such as /opt or /home.
        is_topic = Path(name).is_dir() and Path(name).parent == Path("/")
        return (None, name) if is_topic else (Path(name), "")
    file, _, topic = name.rpartition(":")
    return (Path(file), topic) if file and Path(file).exists() else (None, name)


def read_poses(files: Files, name: str, options: ReadOptions, config: TrackerConfig) -> Poses:
    path, topic = pose_file(name)
    # `fields.*` are the detections'.
    plain = TrackerConfig(sample_period=config.sample_period, gnss_origin=config.gnss_origin)
    with naming("--poses"):
        path = path or _bag_with(files, topic)
        if is_bag(path):
            source = files.read(path, ReadOptions(topic=topic or _only_poses(files, path)), plain)
        elif topic:
            source = files.read(path, ReadOptions(topic=topic), plain)
        else:
            source = files.read_second(path, replace(options, only=None), plain)
        recording = source.recording
        bodies = [] if recording.ids is None else pd.unique(recording.ids).tolist()
        if len(bodies) > 1 or np.diff(recording.bounds).max() > 1:
            raise InputError(
                f"{name} holds several bodies; give the poses of one, or for a bag's /tf set "
                "target_frame"
            )
        if len(parents := recording.frame_names) > 1:
            raise InputError(f"{name} is in several frames: {listing(sorted(parents))}")
    notes = [note for note in source.notes if not note.startswith("id: none")]
    if recording.orientations is None:
        notes.append("there is no orientation, so the sensor is taken never to turn")
    body = bodies[0] if bodies and isinstance(bodies[0], str) else ""
    return Poses(replace(source, name=name, notes=notes), "".join(parents), body.lstrip("/"))


def _bag_with(files: Files, topic: str) -> Path:
    if not files.bags:
        raise InputError(f"there is no file {topic}")
    from augtrack_ros.files.bags.topics import choices, find_topic

    for path, bag in files.bags.items():
        if find_topic(bag.topics, topic):
            return path
    held = [each for bag in files.bags.values() for each in bag.topics]
    raise InputError(f"there is no file or topic {topic}; {choices(held)}")


def _only_poses(files: Files, path: Path) -> str:
    from augtrack_ros.files.bags.topics import POSE_TYPES, choices

    topics = files.bag(path).topics
    found = [topic.name for topic in topics if topic.count and topic.type in POSE_TYPES]
    if len(found) != 1:
        raise InputError(f"name the topic of the poses too, as {path}:TOPIC; {choices(topics)}")
    return found[0]
