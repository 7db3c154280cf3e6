"""The life of a track: it starts, is confirmed, shows, and ends."""

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.association.sensor import Sensor
from augtrack_ros.tracking.detection import Detection
from augtrack_ros.tracking.frame import MAX_STAMP, NANOSECONDS
from augtrack_ros.tracking.track import Track

_NEVER = -MAX_STAMP
_FOREVER = 2**63 - 1
_TRIAL = 2.0  # misses that a track outlives before it is confirmed
# Evidence is the log of the odds that a track follows a target, and not false alarms.
_PROOF = 3.2
_MOST_EVIDENCE = 8.0
_LEAST_EVIDENCE = -4.0
_COAST_EVIDENCE = 2.7  # that a track needs for each miss through which it is shown


class Life:
    """Holds the tracks, oldest first, until no output will show them again."""

    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self.sensors: list[Sensor] = []
        self.living = 0
        self.followed = -1  # the serial of a track that shows for as long as it lives
        self.last_end = _NEVER
        self._first_end = _FOREVER  # of the ended tracks that are held
        self._next_check = _NEVER  # no live track ends until after this
        self._next_serial = 0
        self._confirm_hits, self._coast = 1, -1
        self._timeouts: list[int] = []  # by design; -1 where a class has none of its own

    def configure(self, config: TrackerConfig) -> None:
        self._confirm_hits = config.confirm_hits
        self._coast = round(config.coast_time * NANOSECONDS)
        own = [{}, *config.classes.values()]
        self._timeouts = [round(each.get("track_timeout", -1) * NANOSECONDS) for each in own]
        self.reconsider()

    def reconsider(self) -> None:
        """Something has happened that may end a track sooner."""
        self._next_check = _NEVER

    def hold(self, tracks: list[Track], sensors: list[Sensor]) -> None:
        """Go on with these, in place of all that there were."""
        self.tracks, self.sensors, self.living = tracks, sensors, 0
        self._first_end = self.last_end = self._next_check = _NEVER
        for track in tracks:
            self.living += track.is_live
            self.last_end = max(self.last_end, _NEVER if track.is_live else track.ended)

    def start(self, stamp: int) -> Track:
        track = Track(self._next_serial, stamp)
        self.tracks.append(track)
        self._next_serial += 1
        self.living += 1
        self.reconsider()
        return track

    def believe(self, track: Track) -> None:
        """Take a detection with an id, which needs no proof."""
        track.evidence, track.trusted = _MOST_EVIDENCE, track.seen

    def weigh(self, track: Track, detection: Detection) -> bool:
        """Take a detection without an id, and return whether it confirms its track."""
        evidence = track.evidence + detection.support
        if track.named_by:
            evidence = max(evidence, 0.0)
        track.evidence = min(max(evidence, _LEAST_EVIDENCE), _MOST_EVIDENCE)
        if track.is_confirmed:
            if track.named_by or (evidence >= 0 and detection.speaks):
                track.trusted = track.seen
            elif evidence < 0:
                self.reconsider()
            return False
        # It takes three detections to tell a path from chance; who asks for fewer wants no proof.
        is_proven = self._confirm_hits < 3 or evidence >= _PROOF
        if track.hits < self._confirm_hits or not (is_proven and detection.speaks):
            return False
        track.evidence, track.trusted = max(track.evidence, _PROOF), track.seen
        track.is_confirmed = True
        return True

    def expire(self, stamp: int, has_looked: bool) -> None:
        """End the tracks that are unseen for too long. An empty frame may have been no look."""
        if stamp <= self._next_check:
            return
        self._next_check = _FOREVER
        for track in self.tracks:
            if not track.is_live:
                continue
            deadline = self._deadline(track)
            if stamp > deadline:
                self.end(track, deadline)
                sensor = self.last_to_see(track)
                sensor.scene.deaths += track.is_confirmed
            elif track.is_confirmed:
                self._next_check = min(self._next_check, deadline)
            elif has_looked and not self._is_in_sight(track, stamp):
                self.end(track, stamp)
            else:
                self._next_check = _NEVER

    def end(self, track: Track, stamp: int) -> None:
        """If it was confirmed, it still shows for the times up to `stamp`."""
        track.is_live, track.motion = False, None
        track.ended = stamp if track.is_confirmed else _NEVER
        self.living -= 1
        self._first_end = min(self._first_end, track.ended)
        self.last_end = max(self.last_end, track.ended)

    def show(self, stamp: int) -> list[Track]:
        """What came after `stamp` counts too: it bridges a gap, or tells that a target had left."""
        shown = []
        for track in self.tracks:
            is_due = track.is_confirmed and track.began <= stamp <= track.ended
            if is_due and (stamp <= track.trusted or self._coasts(track, stamp)):
                shown.append(track)
        return shown

    def release(self, stamp: int) -> list[Track] | None:
        """Let go of the tracks that ended by `stamp`, and return them if there may be any."""
        if stamp < self._first_end:
            return None
        self._first_end = _FOREVER
        kept, released = [], []
        for track in self.tracks:
            if track.is_live or track.ended > stamp:
                kept.append(track)
                self._first_end = min(self._first_end, track.ended)
            else:
                released.append(track)
        self.tracks = kept
        return released

    def last_to_see(self, track: Track) -> Sensor:
        last = self.sensors[0]
        for sensor in self.sensors:
            if track.seen_by[sensor.number] > track.seen_by[last.number]:
                last = sensor
        return last

    def _coasts(self, track: Track, stamp: int) -> bool:
        if track.is_live and stamp > self._next_check and stamp > self._deadline(track):
            return False
        if track.serial == self.followed:
            return True
        if self._coast >= 0:
            return stamp - track.trusted <= self._coast
        return track.named_by != 0 or self._is_in_sight(track, stamp)

    def _is_in_sight(self, track: Track, stamp: int) -> bool:
        """Whether some sensor that saw it has not yet missed it too often."""
        for sensor in self.sensors:
            seen, patience = track.seen_by[sensor.number], _TRIAL
            if seen > _NEVER and stamp - seen <= self._timeout(track, sensor):
                if track.is_confirmed:
                    seen = min(seen, track.trusted)
                    patience = min(track.evidence / _COAST_EVIDENCE, sensor.scene.patience())
                if sensor.looks_since(seen) <= patience:
                    return True
        return False

    def _deadline(self, track: Track) -> int:
        """A track lives while any sensor keeps it alive, with detections that are not chance."""
        deadline, is_doubted = _NEVER, track.is_confirmed and track.evidence < 0
        for sensor in self.sensors:
            seen = track.seen_by[sensor.number]
            if seen > _NEVER:
                seen = min(seen, track.trusted) if is_doubted else seen
                deadline = max(deadline, seen + self._timeout(track, sensor))
        return deadline

    def _timeout(self, track: Track, sensor: Sensor) -> int:
        own = self._timeouts[track.design] if track.design else -1
        if own < 0:
            return sensor.timeout
        return own if own >= 2e9 * sensor.frame_period else int(5e9 * sensor.frame_period)
