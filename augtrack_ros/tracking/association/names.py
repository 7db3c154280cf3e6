"""Ids: finds tracks by those that are given, and makes them up for the other tracks."""

from collections.abc import Hashable
from typing import Any

from augtrack_ros.tracking.association.labels import forget_before, note
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.detection import Detection, Detections
from augtrack_ros.tracking.faults import Faults
from augtrack_ros.tracking.frame import MAX_ID_LENGTH
from augtrack_ros.tracking.track import Track

_LARGEST = 2**63 - 1
_NO_IDS = frozenset(["", -1, "-1"])
_EMPTY = frozenset([""])


class Names:
    """Ids that are published alike are one: the number 3, and the text "3"."""

    def __init__(self, faults: Faults) -> None:
        self.has_text = False  # some id is no 64-bit integer
        self.has_labels = False  # some ids of the last frame were classes
        self._faults = faults
        self._given: dict[Hashable, Track] = {}  # by its id, and by that as text
        self._made: dict[str, Track] = {}
        self._next_id = 1
        self._turn = 0

    def hold(self, tracks: list[Track]) -> None:
        """Go on with the ids of these tracks alone."""
        self._given, self._made = {}, {}
        for track in tracks:
            if track.has_given_id:
                self._given[track.id] = self._given[str(track.id)] = track
            elif track.is_confirmed:
                self._made[str(track.id)] = track

    def match(
        self, frame: Detections, tracks: list[Track], stamp: int, sensor: Sensor, association: str
    ) -> None:
        """Give detections the tracks of their ids, and mark those that go by position instead."""
        self._turn += 1
        self.has_labels = False
        is_automatic = association == "auto"
        is_named = frame.has_ids and (is_automatic or association == "id")
        if sensor.names_tracks and frame.count and not is_named:
            sensor.names_tracks = False  # they keep their ids, but are found by position
            for track in tracks:
                track.named_by &= ~sensor.bit
        if is_named and is_automatic and frame.has_labels and not sensor.has_identities:
            is_named = sensor.has_identities = _has_identities(frame)
        is_done = not sensor.labels
        for row in range(frame.count):
            detection = frame.items[row]
            detection.is_nameless = detection.is_usable and not is_named
            if detection.is_usable and is_named and is_done:
                is_done = self._claim(detection, self._given.get(detection.id), sensor)
        if is_named and not is_done:
            self._match_rest(frame, stamp, sensor, is_automatic)

    def give(self, track: Track, name: Hashable, sensor: Sensor) -> None:
        """A new track takes the id of its detection, which outranks one that we made up."""
        self._given[name] = self._given[str(name)] = track
        self._set(track, name)
        track.has_given_id = track.is_confirmed = sensor.names_tracks = True
        track.named_by = sensor.bit
        other = self._made.pop(str(name), None)
        if other is not None and other.is_live:
            self.make_up(other, isinstance(name, str))

    def make_up(self, track: Track, as_text: bool) -> None:
        """Give a track an id that no other has, and that we will not give again."""
        while str(self._next_id) in self._given:
            self._next_id += 1
        self._made[str(self._next_id)] = track
        self._set(track, str(self._next_id) if as_text else self._next_id)
        self._next_id += 1

    def exchange(self, one: Track, other: Track) -> None:
        """Two tracks with made-up ids turn out to be each other."""
        one.serial, other.serial = other.serial, one.serial
        one.id, other.id, one.number, other.number = other.id, one.id, other.number, one.number
        self._made[str(one.id)], self._made[str(other.id)] = one, other

    def release(self, track: Track) -> None:
        for name in track.id, str(track.id):
            if self._given.get(name) is track:
                del self._given[name]
        if self._made.get(str(track.id)) is track:
            del self._made[str(track.id)]

    def _set(self, track: Track, name: Any) -> None:
        is_number = type(name) is int and abs(name) < _LARGEST
        track.id, track.number = name, name if is_number else -1
        self.has_text = self.has_text or not is_number

    def _claim(self, detection: Detection, track: Track | None, sensor: Sensor) -> bool:
        """The usual case: a track that the sensor knows, and that no other row has."""
        if track is None or not track.is_live or not track.named_by & sensor.bit:
            return False
        if track.claimed == self._turn:
            return False
        detection.track, track.claimed = track, self._turn
        return True

    def _match_rest(self, frame: Detections, stamp: int, sensor: Sensor, is_auto: bool) -> None:
        """Ids that are new, absent, repeated or classes."""
        labels = sensor.labels
        if labels:
            forget_before(labels, stamp - sensor.timeout)
        no_ids = _NO_IDS if is_auto else _EMPTY
        trackless, repeated = set(), set()
        for row in range(frame.count):
            detection = frame.items[row]
            if not detection.is_usable or detection.track is not None:
                continue
            if not labels and self._claim(detection, self._given.get(detection.id), sensor):
                continue
            name = str(detection.id)
            track = self._given.get(name)
            if detection.id in no_ids:
                detection.is_nameless = True
            elif len(name) > MAX_ID_LENGTH:
                detection.is_usable = False
                self._faults.add("long_id")
            elif track is not None and track.is_live and name not in labels:
                track.named_by |= sensor.bit
                sensor.names_tracks = True
                if not self._claim(detection, track, sensor):
                    repeated.add(name)
            elif name in trackless:
                repeated.add(name)
            else:
                trackless.add(name)
        if is_auto and (repeated or labels):
            present = repeated | (trackless & labels.keys())
            self._faults.add("label_id", note(labels, stamp, present, repeated))
            self._unname(frame, present, sensor)
        elif repeated:
            self._drop_repeats(frame, repeated)

    def _unname(self, frame: Detections, labels: set, sensor: Sensor) -> None:
        """The detections with these ids, and their tracks, go by position."""
        for row in range(frame.count):
            detection = frame.items[row]
            if detection.is_usable and str(detection.id) in labels:
                track = detection.track
                if track is not None:
                    track.named_by &= ~sensor.bit
                detection.track, detection.is_nameless, self.has_labels = None, True, True

    def _drop_repeats(self, frame: Detections, repeated: set) -> None:
        """Of the detections with one id, keep the nearest to its track."""
        best: dict[str, tuple] = {}
        for row in range(frame.count):
            detection = frame.items[row]
            name = str(detection.id)
            if detection.is_usable and name in repeated:
                track = self._given.get(name)
                track = track if track is not None and track.is_live else None
                distance = 0.0 if track is None else track.distance(detection.position)
                entry = distance, list(detection.position), row, track
                self._faults.add("repeated_detection", name in best)
                best[name] = min(best.get(name, entry), entry)
                detection.is_usable, detection.track = False, None
        for entry in best.values():
            detection = frame.items[entry[2]]
            detection.is_usable, detection.track = True, entry[3]


def _has_identities(frame: Detections) -> bool:
    for row in range(frame.count):
        detection = frame.items[row]
        if detection.is_usable and detection.id != detection.label:
            return True
    return False
