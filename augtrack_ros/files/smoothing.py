"""One pass of the tracker over what was read, for the command and for Python alike."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.source import Source, listing
from augtrack_ros.files.tables.original import Changes
from augtrack_ros.tracking.frame import Tracks
from augtrack_ros.tracking.recording import Recording, Recordings, TrackRows
from augtrack_ros.tracking.replay import Replay, as_rows

_KEPT_AT_ONCE = 500  # outputs


class Smoothing:
    """With `keep`, the tracks also gather in `kept`."""

    def __init__(
        self, config: TrackerConfig, offline: bool, detected_only: bool, keep: bool
    ) -> None:
        self.replay, self.offline = Replay(config, offline=offline), offline
        self.kept: list[TrackRows] = []
        self.config, self._detected_only, self._keep = config, detected_only, keep
        self._why_empty = ""

    @property
    def warnings(self) -> list[str]:
        texts = [
            text + ("" if share == 1 else f" (for {max(share, 0.01):.0%} of the recording)")
            for text, share in self.replay.warnings.items()
        ]
        return texts + [f"there are no tracks: {self._why_empty}"] * bool(self._why_empty)

    def outputs(
        self, recordings: Recordings, progress: Callable[[int], object] = lambda frames: None
    ) -> Iterator[Tracks]:
        outputs: Iterator[Tracks] = self.replay.outputs(recordings, progress)
        if self.config.follow.strip():
            outputs = (tracks.take(tracks.followed) for tracks in outputs)
        if self._detected_only:
            outputs = (tracks.take(tracks.detections >= 0) for tracks in outputs)
        if self._keep:
            outputs = _keeping(outputs, self.kept)
        for tracks in outputs:
            yield tracks
            if len(tracks):
                yield from outputs
                return
        self._why_empty = _why_empty(recordings.joined(), self.config)

    def check_layout_can_be_kept(self) -> None:
        if self.config.lag < 0 and not self.offline:
            raise InputError("--keep-layout has no rows for predictions; set lag to 0 or more")

    def changes(
        self, source: Source, recordings: Recordings, say: Callable[[str], None]
    ) -> Changes:
        """What the kept tracks make of the cells of the table that was read."""
        assert source.original is not None
        recording = source.recording
        delay = int(recording.stamps[0] - recordings.measured(recording)[0])
        return source.original.changes(recording, self.kept, delay, say)


def _keeping(outputs: Iterable[Tracks], kept: list[TrackRows]) -> Iterator[Tracks]:
    """Pass the outputs on, and keep them as columns, which take far less room."""
    batch: list[Tracks] = []
    for tracks in outputs:
        batch.append(tracks)
        if len(batch) == _KEPT_AT_ONCE:
            kept += as_rows(batch)
            batch = []
        yield tracks
    kept += as_rows(batch)


def _why_empty(recording: Recording, config: TrackerConfig) -> str:
    if config.follow:
        return f"none was found to follow by follow: {config.follow}"
    scores, classes = recording.scores, recording.classes
    if config.min_score and scores is not None and np.all(scores < config.min_score):
        return f"min_score is {config.min_score:g}, and the highest score is {scores.max():g}"
    names = [""] if classes is None else sorted(set(classes.tolist()))
    if not any(map(config.tracks_class, names)):
        held = f"the classes are {listing(names)}" if any(names) else "the input has no classes"
        return f"{held}, and track_classes or classes.<name>.ignore leaves all out"
    frames = np.count_nonzero(np.diff(recording.bounds))
    if recording.ids is not None and config.association != "nearest":
        return "every detection was dropped or left out; see the counts, and the settings of scores"
    needs = f"a target without an id needs {config.confirm_hits} detections (confirm_hits)"
    if frames < config.confirm_hits:
        return f"{needs}, and there are detections in only {frames} of the frames"
    return (
        f"{needs} that lie along a path, and none had them; check the time and the position, "
        "name the ids with --id, or set association_radius"
    )
