"""The steps of association, in order."""

import copy
from operator import attrgetter

from augtrack_ros.config import MAX_INPUTS, TrackerConfig
from augtrack_ros.tracking.association.health import Health
from augtrack_ros.tracking.association.life import Life
from augtrack_ros.tracking.association.matcher import Matcher
from augtrack_ros.tracking.association.names import Names
from augtrack_ros.tracking.association.rules import Rules
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.detection import Detection, Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.track import Track

_GAP = 4.5  # frames, after which an id that is far off may have been given to a newcomer


class Association:
    """Stamps are in nanoseconds."""

    def __init__(self, config: TrackerConfig, faults: Faults) -> None:
        self._config, self._faults = config, faults
        self._life, self._names = Life(), Names(faults)
        self.has_text_ids = self.has_labels = self.has_scores = False  # in what was given so far
        self._by_position = False  # some sensor has had detections without ids
        self._marked: tuple | None = None
        self.clear()

    def configure(self, config: TrackerConfig) -> None:
        before, self._config = self._config, config
        self._rules = Rules(config, self._faults)
        self._life.configure(config)
        self._matcher.radius = config.association_radius
        self._max_tracks, self._is_gated = config.max_tracks, config.outlier_gate > 0
        for track in self._life.tracks:
            track.design = self._rules.of_class(track.label).design
        for sensor in self._life.sensors:
            if _ways(before) != _ways(config):
                sensor.labels = {}
            if _limits(before) != _limits(config):
                sensor.has_passed = False

    @property
    def tracks(self) -> list[Track]:
        """All that are still held, oldest first."""
        return self._life.tracks

    @property
    def live(self) -> int:
        """The number of live tracks, confirmed or not."""
        return self._life.living

    @property
    def warnings(self) -> list[str]:
        """What makes targets vanish or restart again and again at present, and what to change."""
        return self._health.warnings(self._life.sensors)

    def match(
        self, detections: Detections, stamp: int, number: int, period: float, timeout: float
    ) -> None:
        """End, match, start and confirm tracks, and set each detection's `track`.

        `period` and `timeout` are those of the sensor `number`, in seconds; 0 is an unknown period.
        """
        life, sensor, rule = (
            self._life,
            self._sensor(number),
            self._rules.of_input(detections.input),
        )
        usable, before = self._rules.screen(detections, rule), sensor.timeout
        sensor.begin(stamp, usable, period, timeout)
        if sensor.timeout < before:
            life.reconsider()
        life.expire(stamp, usable > 0)
        self._names.match(detections, life.tracks, stamp, sensor, rule.association)
        has_labels = detections.has_labels or self._names.has_labels
        if not detections.has_labels and has_labels:
            self._rules.take_ids_for_classes(detections)

        nameless = self._follow_ids(detections, stamp, sensor, rule.starts_tracks)
        if nameless is not None:
            self._by_position = True
            self._matcher.match(nameless, detections, has_labels, life, stamp, sensor)
            if rule.starts_tracks:
                self._start_nameless(nameless, stamp, sensor)
            self._follow_nameless(nameless, detections, has_labels, stamp, sensor)

        self._watch(detections, usable, sensor)
        sensor.finish(stamp)
        self.has_text_ids = self._names.has_text
        if detections.count:
            self.has_labels = self.has_labels or detections.has_labels
            self.has_scores = self.has_scores or detections.has_scores

    def show(self, stamp: int) -> list[Track]:
        """The tracks to publish for an instant, oldest first."""
        return self._life.show(stamp)

    def keep_showing(self, serial: int | None) -> None:
        """Let one track coast until its timeout, whatever `coast_time` is."""
        self._life.followed = -1 if serial is None else serial

    def release(self, stamp: int) -> None:
        """Let go of the tracks that ended by `stamp`, which will not be shown again."""
        released = self._life.release(stamp)
        if released is not None:
            for track in released:
                self._names.release(track)

    def clear(self) -> None:
        """Drop all tracks and what was learnt. Serials and made-up ids are not used again."""
        self._matcher, self._health = Matcher(self._faults), Health()
        self._restore([], [], (False, False, False, False))
        self.configure(self._config)

    def mark(self) -> None:
        """Remember the present state, for `undo`."""
        states = []
        for track in self._life.tracks:
            state = Track(track.serial, 0)
            state.take_state(track)
            if track.motion is not None:
                motion = track.motion
                state.motion = motion.copy(self._life.sensors[0])
            states.append((track, state))
        flags = self._by_position, self.has_text_ids, self.has_labels, self.has_scores
        self._marked = states, copy.deepcopy(self._life.sensors), flags

    def undo(self) -> None:
        """Go back to the last `mark`. Serials and made-up ids given since then stay used."""
        if self._marked is not None:
            self._restore(*self._marked)

    def _restore(self, states: list[tuple[Track, Track]], sensors: list, flags: tuple) -> None:
        tracks = []
        for track, state in states:
            track.take_state(state)
            tracks.append(track)
        self._life.hold(tracks, sensors)
        self._names.hold(tracks)
        self._by_position, self.has_text_ids, self.has_labels, self.has_scores = flags
        self._names.has_text = self.has_text_ids
        self._marked = None

    def _sensor(self, number: int) -> Sensor:
        sensors = self._life.sensors
        if not 0 <= number < len(sensors):
            if not 0 <= number < MAX_INPUTS:
                raise ValueError(f"sensors are numbered from 0 to {MAX_INPUTS - 1}")
            while len(sensors) <= number:
                sensors.append(Sensor(len(sensors)))
        return sensors[number]

    def _follow_ids(
        self, frame: Detections, stamp: int, sensor: Sensor, may_start: bool
    ) -> list[Detection] | None:
        """Deal with the detections that have ids, and return the others if there are any."""
        nameless = newcomers = None
        for row in range(frame.count):
            detection = frame.items[row]
            track = detection.track
            if detection.is_nameless:
                nameless = nameless or []
                nameless.append(detection)
            elif track is not None and not (
                may_start and self._is_reused(track, detection, stamp, sensor)
            ):
                self._follow_id(track, detection, frame, stamp, sensor)
            elif detection.is_usable and may_start:
                newcomers = newcomers or []
                newcomers.append(detection)
        if newcomers is not None:
            if 2 * len(newcomers) > frame.count:
                self._health.note("new_ids", sensor)
            for detection in self._within_limit(newcomers, sensor, True):
                # A late frame must not show an id twice, beside its last track.
                track = detection.track = self._life.start(stamp)
                track.began = max(stamp, self._life.last_end + 1)
                self._names.give(track, detection.id, sensor)
                self._follow_id(track, detection, frame, stamp, sensor)
        return nameless

    def _is_reused(self, track: Track, detection: Detection, stamp: int, sensor: Sensor) -> bool:
        """End the track of an id that returns further off than its target could have gone."""
        unseen = (stamp - track.seen) * 1e-9
        if not (0 < _GAP * sensor.period < unseen and self._is_gated):
            return False
        if track.could_reach(detection.position, unseen / sensor.period):
            return False
        self._life.end(track, stamp - 1)
        self._faults.add("track_restarted")
        detection.track = None
        return True

    def _follow_id(
        self, track: Track, detection: Detection, frame: Detections, stamp: int, sensor: Sensor
    ) -> None:
        if self._record(track, detection, frame, stamp, sensor):
            if frame.has_labels:
                self._relabel(track, detection)
            self._life.believe(track)
            track.roam(detection.position)
            sensor.false_starts = 0.0
            # It needs the matcher's filter only if another sensor may look for it by position.
            if self._by_position and len(self._life.sensors) > 1:
                self._matcher.follow(detection, stamp, sensor)
            elif track.motion is not None:
                track.motion = None

    def _start_nameless(self, nameless: list[Detection], stamp: int, sensor: Sensor) -> None:
        newcomers = []
        for detection in nameless:
            if detection.track is None and detection.is_usable and not detection.is_weak:
                newcomers.append(detection)
        if not newcomers:
            return
        if 2 * self._matcher.refused > len(newcomers):  # and not just a few of many false alarms
            self._health.note("radius", sensor)
        sensor.false_starts += 1
        for detection in self._within_limit(newcomers, sensor, False):
            detection.track = self._life.start(stamp)
            self._matcher.follow(detection, stamp, sensor)

    def _follow_nameless(
        self, nameless: list, frame: Detections, has_labels: bool, stamp: int, sensor: Sensor
    ) -> None:
        confirmed = []
        for detection in nameless:
            track = detection.track
            if track is None:
                continue
            is_news = self._record(track, detection, frame, stamp, sensor)
            if is_news and has_labels:
                self._relabel(track, detection)
            if is_news or sensor.is_stuck:
                if self._life.weigh(track, detection):
                    confirmed.append(track)
                if track.is_confirmed:
                    sensor.false_starts = 0.0
        if stamp > sensor.newest:
            sensor.scene.births.add(len(confirmed))
        if confirmed:
            for track in sorted(confirmed, key=attrgetter("serial")):
                self._name(track, frame.has_ids and not frame.has_integer_ids)

    def _name(self, track: Track, as_text: bool) -> None:
        rival = self._matcher.returns.claimed_by(track)
        self._names.make_up(track, as_text)
        if rival is not None:
            self._names.exchange(track, rival)
            self._life.tracks.sort(key=attrgetter("serial"))

    def _record(
        self, track: Track, detection: Detection, frame: Detections, stamp: int, sensor: Sensor
    ) -> bool:
        """Note a track's detection. If it is no news, take the track from it and return False."""
        if track.seen_by[sensor.number] >= stamp:
            self._faults.add("repeated_detection", track.seen_by[sensor.number] == stamp)
            track.hits += sensor.is_stuck
            detection.track = None
            return False
        track.hits += 1
        track.seen_by[sensor.number], track.row = stamp, detection.row
        if stamp >= track.seen:
            track.seen = stamp
            for axis in range(3):
                track.last[axis] = detection.position[axis]
        if frame.has_scores:
            track.score = detection.score
        return True

    def _relabel(self, track: Track, detection: Detection) -> None:
        if track.label is not detection.label and track.label != detection.label:
            track.label, design = detection.label, self._rules.of_class(detection.label).design
            if track.design != design:
                track.design = design
                self._life.reconsider()

    def _within_limit(self, newcomers: list, sensor: Sensor, have_ids: bool) -> list[Detection]:
        room = max(self._max_tracks - self._life.living, 0)
        if len(newcomers) <= room:
            return newcomers
        self._faults.add("too_many_tracks", len(newcomers) - room)
        self._health.note("full", sensor)
        return (sorted(newcomers, key=_id_as_text) if have_ids else newcomers)[:room]

    def _watch(self, frame: Detections, usable: int, sensor: Sensor) -> None:
        sensor.has_passed = sensor.has_passed or usable > 0
        if not sensor.has_passed and (self._rules.low or self._rules.ignored):
            self._health.note_refusal(frame, self._rules.low > 0, sensor)
        if sensor.is_stuck:
            self._health.note("stuck", sensor)
        if usable and frame.has_scores and sensor.scene.scores.is_all_weak:
            self._health.note("weak", sensor)
            sensor.scene.scores.is_all_weak = False


def _id_as_text(detection: Detection) -> tuple[int, str]:
    return len(str(detection.id)), str(detection.id)


def _ways(config: TrackerConfig) -> list:
    return [config.association, *[own.get("association") for own in config.inputs.values()]]


def _limits(config: TrackerConfig) -> tuple:
    return config.min_score, config.track_classes, config.classes, config.inputs
