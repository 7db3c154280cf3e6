"""All that a command reads: the sensors, and what puts them in one fixed frame."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.poses import Poses, pose_file, read_poses
from augtrack_ros.files.reading import Files
from augtrack_ros.files.sensors import (
    read_sensors,
    shared_time_base,
    with_same_axes,
    with_same_origin,
)
from augtrack_ros.files.source import ReadOptions, Source, listing
from augtrack_ros.tracking.frames.recorded import TimedTransforms, from_poses, into_frame
from augtrack_ros.tracking.frames.transform import PIXELS
from augtrack_ros.tracking.recording import Recording, Recordings

DEFAULT_FRAME = "map"  # where nothing names one


@dataclass(frozen=True)
class Request:
    """Named as on the command line."""

    files: Sequence[str]
    topics: Sequence[str] = ()
    poses: Sequence[str] = ()
    frame_id: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


class Inputs:
    """`recordings` are in the sensors' own frames, which `transforms` relate to a fixed one."""

    def __init__(self, files: Files, request: Request, config: TrackerConfig) -> None:
        self._files, self._config = files, config
        self._paths = list(map(Path, request.files))
        places = list(map(pose_file, request.poses))
        topics = [topic for path, topic in places if path is None or path in self._paths]
        sensors = read_sensors(files, self._paths, request.topics, request.options, config, topics)
        self.sensors = with_same_axes(with_same_origin(sensors))
        if len(request.poses) not in (0, 1, len(self.sensors)):
            raise InputError(f"give --poses once, or once for each of {len(self.sensors)} sensors")
        self.poses: list[Poses] = []
        for name in request.poses:
            origin = self.poses[0].source.origin if self.poses else None
            own = config.updated({"gnss_origin": str(origin)}) if origin else config
            self.poses.append(read_poses(files, name, request.options, own))
        self.time_base = shared_time_base(self.sensors, [each.source for each in self.poses])
        # Only within one bag are the times of recording known to be of one clock.
        self._by_stamp = len({*self._paths, *(path for path, _ in places if path)}) > 1
        parts = [self._timed(source.recording) for source in self.sensors]
        if request.frame_id is not None:
            parts = [part.in_frame(request.frame_id) for part in parts]
        self._links: list[tuple[Recording, str]] = []  # poses, and the frame that has them
        if self.poses:
            parts = self._on_their_poses(parts, request.frame_id or "sensor")
        self.recordings = Recordings(parts, config)

    @property
    def pose_frame(self) -> str:
        """The frame that the poses are in."""
        named = {each.parent for each in self.poses} - {""}
        if len(named) > 1:
            raise InputError(f"the poses are in different frames: {listing(sorted(named))}")
        return "".join(named) or self._config.target_frame.lstrip("/") or DEFAULT_FRAME

    def transforms(self) -> TimedTransforms:
        """The poses where there are any, or else the bags' /tf."""
        if not self.poses:
            return self._recorded_transforms()
        streams = [from_poses(poses, self.pose_frame, child) for poses, child in self._links]
        return heapq.merge(*streams, key=itemgetter(0))

    def in_fixed_frame(self) -> Recordings:
        """All sensors in one frame, ready to track."""
        recordings = self.recordings
        if self.poses:
            recordings = self._moved(recordings, self.transforms(), self.pose_frame)
        if target := self._config.target_frame.lstrip("/"):
            recordings = self._moved(recordings, self._links_to(target, recordings.parts), target)
        if len(recordings.parts) == 1:
            return recordings
        names = {name for part in recordings.parts for name in part.frame_names}
        if len(names) > 1:
            raise InputError(
                f"the sensors are in different frames, {listing(sorted(names))}; set target_frame "
                "to join them through /tf, or give --frame-id if these are one frame"
            )
        self._warn_of_other_times(recordings)
        return replace(recordings, parts=[p.in_frame("".join(names)) for p in recordings.parts])

    def as_one(self, recordings: Recordings) -> Source:
        """What a writer needs to know of `recordings`, which are those `in_fixed_frame`."""
        # Positions are east and north of an origin if the poses that place them are, until /tf
        # moves them.
        placing = [each.source for each in self.poses] or self.sensors
        origin = next((source.origin for source in placing if source.origin), None)
        if target := self._config.target_frame.lstrip("/"):
            own = [part.frame_names for part in self.recordings.parts]
            stayed = self.pose_frame == target if self.poses else all(n == {target} for n in own)
            origin = origin if stayed else None
        recording = recordings.joined()
        return replace(
            self.sensors[0], recording=recording, time_base=self.time_base, origin=origin
        )

    def _timed(self, recording: Recording) -> Recording:
        return replace(recording, arrivals=None) if self._by_stamp else recording

    def _links_to(self, target: str, parts: list[Recording]) -> TimedTransforms:
        if not (self._by_stamp and self._files.bags):
            return self._recorded_transforms()
        from augtrack_ros.files.bags.transforms import frames_above

        frames = {target}.union(*(part.frame_names for part in parts))
        return self._recorded_transforms(frames_above(self._files.bags.values(), frames))

    def _recorded_transforms(self, children: set[str] | None = None) -> TimedTransforms:
        if not self._files.bags:
            return ()
        from augtrack_ros.files.bags.transforms import recorded_transforms

        streams = [
            recorded_transforms(bag, self._by_stamp, children) for bag in self._files.bags.values()
        ]
        return heapq.merge(*streams, key=itemgetter(0))

    def _on_their_poses(self, parts: list[Recording], name: str) -> list[Recording]:
        """Each sensor in a frame of which the poses are known."""
        placed = []
        for place, (part, source) in enumerate(zip(parts, self.sensors, strict=True)):
            number = place if len(self.poses) > 1 else 0
            poses, child = self.poses[number], f"{name}_{number + 1}" if number else name
            if part.in_pixels:
                raise InputError(f"{source.name}: {PIXELS}")
            if poses.parent and part.frame_names == {poses.parent}:
                source.notes.append(f"frame: {poses.parent} already, so the poses do not apply")
                placed.append(part)
                continue
            if child not in (known for _, known in self._links):
                self._links.append((self._timed(poses.source.recording), child))
            placed += [each.in_frame(child) for each in self._mounted(part, source, poses)]
        return placed

    def _mounted(self, part: Recording, source: Source, poses: Poses) -> list[Recording]:
        """The detections as the body that has the poses sees them."""
        if not poses.body or part.frame_names <= {poses.body}:
            return [part]
        own = listing(sorted(part.frame_names))
        moved = into_frame(
            Recordings([part], self._config), self._links_to(poses.body, [part]), poses.body
        )
        if not moved.recordings.parts:
            source.notes.append(f"frame: {own}, taken to be {poses.body}, as no /tf joins the two")
            return [part]
        source.notes.append(f"frame: {own}, joined to {poses.body} through /tf")
        self._count(moved.dropped, moved.cause)
        return moved.recordings.parts

    def _moved(self, recordings: Recordings, links: TimedTransforms, target: str) -> Recordings:
        if any(part.in_pixels for part in recordings.parts):
            raise InputError(PIXELS)
        if all(part.frame_names == {target} for part in recordings.parts):
            return recordings
        if not all(part.frame_names for part in recordings.parts):
            raise InputError(
                f"target_frame is {target}, and the detections name no frame; give their sensor's "
                "--poses, or say with --frame-id which frame they are in"
            )
        moved = into_frame(recordings, links, target)
        if not moved.recordings.parts:
            advice = "" if self.poses else "; give --poses, or the right frame with --frame-id"
            raise InputError(f"{moved.cause}{advice}")
        self._count(moved.dropped, moved.cause)
        return moved.recordings

    def _count(self, dropped: int, cause: str) -> None:
        if dropped:
            self._files.losses.append(f"frames dropped: {dropped}; the first: {cause}")

    def _warn_of_other_times(self, recordings: Recordings) -> None:
        spans = sorted(
            (times.min(), times.max(), part.sensor)
            for part in recordings.parts
            for times in [recordings.measured(part)]
        )
        end = spans[0][1]
        for first, last, sensor in spans[1:]:
            if (gap := (first - end) / 1e9) > self._config.track_timeout:
                self._files.losses.append(
                    f"{sensor} begins {gap:.4g} s after the sensors before it end; if their clocks "
                    "differ, set inputs.<n>.input_delay"
                )
            end = max(end, last)
