"""Turns the topics of a bag into recordings, in one pass."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.bags.storage import Bag, Topic
from augtrack_ros.files.bags.topics import TF_TYPE, make_decoder
from augtrack_ros.files.source import Progress, Source, listing
from augtrack_ros.files.timebase import TimeBase
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.schema.definitions import Definitions
from augtrack_ros.messages.types.tf import read_transforms
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tracking.recording import Recording


def read_topics(
    bag: Bag,
    configs: Mapping[Topic, TrackerConfig],
    given: Definitions,
    progress: Progress,
    keep_payloads: bool,
) -> list[Source]:
    """A payload may hold its whole message, so it is kept only on demand."""
    decoders: list[Decoder] = []
    readers = {
        topic: _Links(bool(config.target_frame))
        if topic.type == TF_TYPE
        else _Detections(topic, config, given, keep_payloads, decoders)
        for topic, config in configs.items()
    }
    dropped: Counter[Topic] = Counter()
    causes: dict[Topic, str] = {}
    with progress(sum(topic.count for topic in readers)) as advance:
        for recorded, topic, data in bag.messages(readers):
            advance(1)
            try:
                readers[topic].add(topic.as_cdr(data), recorded)
            except MessageError as error:
                dropped[topic] += 1
                causes.setdefault(topic, str(error))
    sources = []
    for topic, reader in readers.items():
        if not reader.detections:
            problem = f"can be read: {causes[topic]}" if topic in causes else "holds a detection"
            raise InputError(f"no message on {topic.name} {problem}")
        source = reader.source()
        source.notes.insert(0, f"topic: {topic.name}, {topic.count} messages of {topic.type}")
        if count := dropped[topic]:
            source.notes.append(
                f"messages dropped as unreadable: {count}; the first: {causes[topic]}"
            )
        sources.append(source)
    return sources


class _Detections:
    """Frames in the order recorded, as the node would have had them."""

    def __init__(
        self,
        topic: Topic,
        config: TrackerConfig,
        given: Definitions,
        keep_payloads: bool,
        decoders: list[Decoder],
    ) -> None:
        """Its decoder joins `decoders`, which all measure GNSS fixes from one origin."""
        self.detections = 0
        self._decoder = make_decoder(topic, config, given)
        self._decoders = decoders
        decoders.append(self._decoder)
        self._keep_payloads = keep_payloads
        self._frames: list[Frame] = []

    def add(self, data: bytes, recorded: int) -> None:
        had_origin = self._decoder.origin
        if (frame := self._decoder.decode(data)) is None:
            return
        if not had_origin and (origin := self._decoder.origin):
            for decoder in self._decoders:
                decoder.origin = origin
        frame.arrival = recorded
        if not self._keep_payloads:
            frame.payload = None
        self._frames.append(frame)
        self.detections += len(frame.positions)

    def source(self) -> Source:
        frames = self._frames
        if any(frame.stamp for frame in frames):
            # An empty MarkerArray has no header, and so no stamp.
            frames = [frame for frame in frames if frame.stamp or len(frame.positions)]
            note = "time: the header stamps, as seconds"
        else:
            frames = [replace(frame, stamp=frame.arrival or 0) for frame in frames]
            note = "time: the bag's record times, as seconds, because every stamp is zero"
        recording, decoder = Recording.from_frames(frames), self._decoder
        return Source(recording, TimeBase(), [note], decoder=decoder, origin=decoder.origin)


class _Links:
    """Transforms as detections, each by its own stamp, since many publishers share /tf."""

    def __init__(self, is_transformed: bool) -> None:
        self._is_transformed = is_transformed
        self._rows: list[tuple[str, str, int, Any]] = []

    @property
    def detections(self) -> int:
        return len(self._rows)

    def add(self, data: bytes, recorded: int) -> None:
        for parent, child, stamp, pose in read_transforms(data):
            self._rows.append((parent, child, stamp or recorded, pose))

    def source(self) -> Source:
        parents, children, stamps, poses = zip(*self._rows, strict=True)
        links = sorted(set(zip(children, parents, strict=True)))
        parent_counts = Counter(child for child, _ in links)
        ids = [
            child if parent_counts[child] == 1 else f"{child} in {parent}"
            for child, parent in zip(children, parents, strict=True)
        ]
        known = listing([f"{child} in {parent}" for child, parent in links])
        notes = [
            "time: each transform's stamp, as seconds, or the bag's record time where that is zero",
            f"id: the child frame, each in its own parent: {known}",
        ]
        rows = np.array(poses)
        columns = {"ids": np.array(ids, object), "orientations": rows[:, 3:]}
        # To be transformed, a frame must hold the children of one parent.
        names, numbers = np.unique(np.array(parents, object), return_inverse=True)
        is_split = self._is_transformed or len(names) == 1
        keys = np.column_stack([stamps, numbers * is_split]).astype(np.int64)
        frames, places = np.unique(keys, axis=0, return_inverse=True)
        recording = replace(
            Recording.from_rows(places.ravel(), rows[:, :3], **columns),
            stamps=frames[:, 0].copy(),
            frame_ids=names[frames[:, 1]] if is_split else None,
            has_own_clocks=True,
        )
        return Source(recording, TimeBase(), notes)
