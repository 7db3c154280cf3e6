"""The frames that the node publishes on /tf: one for each track, and one for the target."""

import time

from augtrack_ros.messages.decoder import owned_frames
from augtrack_ros.messages.types.tf import encode_tf, frame_name
from augtrack_ros.params_file import NODE_NAME
from augtrack_ros.tracking.frame import Tracks

_ECHO = 5.0  # seconds, within which what we publish on /tf has come back to us


class TrackFrames:
    """/tf is shared, so the frames of /robot1/tracker begin robot1/, and those of /left left/."""

    def __init__(self, node: str) -> None:
        self._prefix = (node.removesuffix(f"/{NODE_NAME}") + "/")[1:]
        self.target = f"{self._prefix}target"
        self._own: tuple[set[str], set[str]] = set(), set()  # of late, and before that
        self._since = 0.0

    def names(self, tracks: Tracks) -> list[str]:
        return [frame_name(track_id, self._prefix) for track_id in tracks.ids.tolist()]

    def is_own(self, name: str) -> bool:
        """Whether a frame is one that was lately published."""
        return name in self._own[0] or name in self._own[1]

    def encode(self, tracks: Tracks | None, target: Tracks | None) -> list[bytes]:
        if (now := time.monotonic()) - self._since > _ECHO:
            self._own, self._since = (set(), self._own[0]), now
        messages = [] if target is None else [self._encode(target, [self.target])]
        return messages if tracks is None else [*messages, self._encode(tracks, self.names(tracks))]

    def _encode(self, tracks: Tracks, names: list[str]) -> bytes:
        owned = set() if tracks.source is None else owned_frames(tracks.source)
        self._own[0].update(set(names) - owned)
        return encode_tf(tracks, owned, names)
