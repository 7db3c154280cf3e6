"""Where frames wait for their transforms, while nothing else does."""

from collections import Counter, deque
from dataclasses import replace
from typing import NamedTuple

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import MAX_DETECTIONS, NANOSECONDS, Frame
from augtrack_ros.tracking.frames.history import DURATION, TransformError, TransformHistory
from augtrack_ros.tracking.frames.placeholders import Placeholders
from augtrack_ros.tracking.frames.transform import PIXELS

# These bound the memory when the caller's clock stands still, as a paused simulation's does.
MAX_WAITING_FRAMES = 100_000
MAX_WAITING_DETECTIONS = 2 * MAX_DETECTIONS
MAX_FRAME_IDS = 16  # of one input that count as sensors of their own


class _Waiting(NamedTuple):
    number: int  # in order of arrival
    since: int
    frame: Frame
    stamp: int  # the time that it stands for


class Transformer:
    """Brings frames into `target_frame`. Where that is empty, they pass unchanged.

    Call `add` for each frame, and `ready` after it, after new transforms, and now and then while
    any frame waits. `now` is in nanoseconds, on any one clock. Where an input names several
    frame_ids, each after the first becomes a sensor of its own, as in "/tags (camera1)".
    """

    def __init__(self, history: TransformHistory, config: TrackerConfig | None = None) -> None:
        self.history = history
        self.dropped: Counter[str] = Counter()  # frames, by sensor
        self.problems: dict[str, str] = {}  # by sensor, why its latest frame was dropped
        self.first_problem = ""
        self._queues: dict[str, deque[_Waiting]] = {}
        self._sensors: dict[str, dict[str, str]] = {}  # by the input's own name and frame_id
        self._at_zero: set[str] = set()  # the sensors whose last stamp was zero
        self._placeholders = Placeholders()
        self._added = self._frames = self._detections = 0
        self.configure(config or TrackerConfig())

    def __len__(self) -> int:
        """The number of frames that wait."""
        return self._frames

    def __bool__(self) -> bool:
        return True

    def configure(self, config: TrackerConfig) -> None:
        self._config = config
        self._delays = {
            int(number): config.for_input(int(number)).input_delay for number in config.inputs
        }
        delay = max(0.0, config.input_delay, *self._delays.values())
        self.history.duration = max(self.history.duration, DURATION + config.max_delay + delay)

    def add(self, frame: Frame, now: int) -> None:
        if self._config.target_frame and (sensor := self._sensor(frame)) != frame.sensor:
            frame = replace(frame, sensor=sensor)
        waiting = _Waiting(self._added, now, frame, self._stamp(frame))
        self._queues.setdefault(frame.sensor, deque()).append(waiting)
        self._added += 1
        self._frames += 1
        self._detections += len(frame.positions)

    def ready(self, now: int) -> list[Frame]:
        """The frames whose transforms have come. Those that have waited too long are dropped."""
        return self._release(now) if self._frames else []

    def flush(self) -> list[Frame]:
        """As `ready`, where no more transforms will come."""
        return self._release(None)

    def clear(self) -> None:
        """Forget the frames that wait, and all transforms but the static ones."""
        self._queues.clear()
        self._frames = self._detections = 0
        self.history.clear()

    def _sensor(self, frame: Frame) -> str:
        names, frame_id = self._sensors.setdefault(frame.sensor, {}), frame.frame_id.lstrip("/")
        if frame_id and frame_id not in names and len(names) < MAX_FRAME_IDS:
            names[frame_id] = f"{frame.sensor} ({frame_id})".lstrip() if names else frame.sensor
        return names.get(frame_id, frame.sensor)

    def _stamp(self, frame: Frame) -> int:
        """As for the tracker, one zero is a time, and more in a row mean the time of arrival."""
        if frame.stamp:
            self._at_zero.discard(frame.sensor)
        elif frame.sensor in self._at_zero:
            return frame.arrival or 0
        else:
            self._at_zero.add(frame.sensor)
        return frame.stamp

    def _release(self, now: int | None) -> list[Frame]:
        released: dict[int, Frame] = {}
        for sensor, queue in self._queues.items():
            dropped_before = self.dropped[sensor]
            while queue:
                number, since, frame, stamp = queue[0]
                try:
                    released[number] = self._in_target_frame(frame, stamp)
                    if self.dropped[sensor] == dropped_before:  # else the caller is yet to read it
                        self.problems.pop(sensor, None)
                except InputError as error:
                    if isinstance(error, TransformError) and self._may_wait(since, now):
                        break
                    self.dropped[sensor] += 1
                    self.problems[sensor] = str(error)
                    self.first_problem = self.first_problem or str(error)
                queue.popleft()
                self._frames -= 1
                self._detections -= len(frame.positions)
        return [released[number] for number in sorted(released)]

    def _may_wait(self, since: int, now: int | None) -> bool:
        return (
            now is not None
            and abs(now - since) <= self._config.max_delay * NANOSECONDS
            and self._frames <= MAX_WAITING_FRAMES
            and self._detections <= MAX_WAITING_DETECTIONS
        )

    def _in_target_frame(self, frame: Frame, stamp: int) -> Frame:
        target = self._config.target_frame.lstrip("/")
        if not self._config.target_frame:
            return frame
        if frame.in_pixels:
            raise InputError(PIXELS)
        if not len(frame.positions) or frame.frame_id.lstrip("/") == target:
            return replace(frame, frame_id=target)
        if not frame.frame_id:
            raise InputError(f"the detections have no frame_id to transform to {target!r} from")
        delay = self._delays.get(frame.input, self._config.input_delay)
        shift = round(delay * NANOSECONDS)
        try:
            pose = self.history.lookup(target, frame.frame_id, stamp - shift)
        except TransformError:
            if stamp or not frame.arrival:
                raise
            # There are no transforms at zero, so this is the first frame of an unstamped sensor.
            pose = self.history.lookup(target, frame.frame_id, frame.arrival - shift)
        return self._placeholders.transformed(frame, pose, target, self._config.outlier_gate > 0)
