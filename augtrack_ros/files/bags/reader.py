"""Turns one topic of a bag into a recording."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.files.bags.storage import Topic, open_topics
from augtrack_ros.files.source import Progress, Source, listing
from augtrack_ros.files.timebase import TimeBase
from augtrack_ros.messages.inputs import BAG_TYPES, MessageError, decode
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.recording import Recording

# What stands in a column for the rows of a frame that lacks it.
_BLANKS: dict[str, str | float] = {
    "ids": "",
    "orientations": np.nan,
    "sizes": np.nan,
    "classes": "",
    "scores": np.nan,
}


def read_bag(path: Path, name: str | None, position_source: str, progress: Progress) -> Source:
    with open_topics(path) as topics:
        topic = _choose(topics, name)
        notes = [f"topic: {topic.name}, {topic.count} messages of {topic.type}"]
        with progress(topic.count) as advance:
            frames = _decode(topic, position_source, advance, notes)
    if not any(len(frame.positions) for frame in frames):
        raise InputError(f"no message on {topic.name} holds a detection")
    if topic.type == "tf2_msgs/msg/TFMessage":
        return Source(_transforms(frames, notes), TimeBase(), notes)
    if any(frame.stamp for frame in frames):
        # An empty MarkerArray has no header, and so no stamp.
        frames = [frame for frame in frames if frame.stamp or len(frame.positions)]
        notes.append("time: the header stamps, as seconds")
    else:
        frames = [replace(frame, stamp=frame.arrival or 0) for frame in frames]
        notes.append("time: the bag's record times, as seconds, because every stamp is zero")
    return Source(_joined(frames), TimeBase(), notes)


def _choose(topics: list[Topic], name: str | None) -> Topic:
    usable = [topic for topic in topics if topic.type in BAG_TYPES and topic.count]
    moving = [topic for topic in usable if not topic.name.endswith("tf_static")]
    choices = _list(moving) or "none"
    if name is None:
        if len(moving) == 1:
            return moving[0]
        if moving:
            raise InputError(f"several topics hold positions; choose with --topic: {choices}")
        raise InputError(f"no topic holds positions; there are: {_list(topics) or 'no topics'}")
    named = [topic for topic in topics if topic.name.lstrip("/") == name.lstrip("/")]
    if found := [topic for topic in named if topic in usable]:
        return max(found, key=lambda topic: topic.count)
    problem = "is not in the bag"
    if named:
        problem = f"is {named[0].type}, which is not read" if named[0].count else "has no messages"
    raise InputError(f"--topic {name} {problem}; the usable topics are: {choices}")


def _list(topics: list[Topic]) -> str:
    return listing([f"{topic.name} ({topic.type.split('/')[-1]})" for topic in topics], 40)


def _decode(
    topic: Topic, position_source: str, advance: Callable[[int], None], notes: list[str]
) -> list[Frame]:
    frames, dropped, cause = [], 0, ""
    for recorded, serialised in topic.messages():
        advance(1)
        try:
            frame = decode(topic.type, serialised(), position_source)
        except MessageError as error:
            dropped, cause = dropped + 1, cause or str(error)
            continue
        frame.arrival = recorded
        if topic.type != "tf2_msgs/msg/TFMessage":
            frame.payload = None  # it may hold the whole message
        frames.append(frame)
    if dropped and not frames:
        raise InputError(f"no message on {topic.name} can be read: {cause}")
    if dropped:
        notes.append(f"messages dropped as unreadable: {dropped}; the first: {cause}")
    return frames


def _joined(frames: list[Frame]) -> Recording:
    """The frames in the order recorded, as the node would have had them."""
    filled = [frame for frame in frames if len(frame.positions)]
    columns = {name: _column(filled, name, blank) for name, blank in _BLANKS.items()}
    return Recording(
        stamps=np.array([frame.stamp for frame in frames], np.int64),
        bounds=np.cumsum([0] + [len(frame.positions) for frame in frames]),
        positions=_stacked([frame.positions for frame in filled], 0.0),
        arrivals=np.array([frame.arrival for frame in frames], np.int64),
        frame_ids=np.array([frame.frame_id for frame in frames], object),
        **columns,
    )


def _column(frames: list[Frame], name: str, blank: str | float) -> np.ndarray | None:
    pieces = [getattr(frame, name) for frame in frames]
    example = next((piece for piece in pieces if piece is not None), None)
    if example is None:
        return None
    for place, frame in enumerate(frames):
        if pieces[place] is None:
            shape = (len(frame.positions), *example.shape[1:])
            pieces[place] = np.full(shape, blank, object if blank == "" else float)
    return _stacked(pieces, blank)


def _stacked(pieces: list[np.ndarray], blank: str | float) -> np.ndarray:
    if len({piece.shape[1:] for piece in pieces}) > 1:
        raise InputError("some messages have a z and some have none; set position_source")
    if len({piece.dtype for piece in pieces}) > 1 and blank == "":
        pieces = [piece.astype(str).astype(object) for piece in pieces]
    return np.concatenate(pieces)


def _transforms(frames: list[Frame], notes: list[str]) -> Recording:
    """Transforms by their own stamps, since many publishers share /tf."""
    stamps = [stamp or frame.arrival for frame in frames for stamp in frame.payload.stamps]
    parents = [parent for frame in frames for parent in frame.payload.frame_ids]
    rows = _joined(frames)
    assert rows.ids is not None
    pairs = list(zip(rows.ids.tolist(), parents, strict=True))
    links = sorted(set(pairs))
    parent_counts = Counter(child for child, _ in links)
    ids = [
        child if parent_counts[child] == 1 else f"{child} in {parent}" for child, parent in pairs
    ]
    known = listing([f"{child} in {parent}" for child, parent in links])
    notes += [
        "time: each transform's stamp, as seconds, or the bag's record time where that is zero",
        f"id: the child frame, each in its own parent: {known}",
    ]
    recording = Recording.from_rows(
        np.array(stamps, np.int64),
        rows.positions,
        ids=np.array(ids, object),
        orientations=rows.orientations,
    )
    if len(set(parents)) > 1:
        return recording
    return replace(recording, frame_ids=np.full(len(recording), parents[0], object))
