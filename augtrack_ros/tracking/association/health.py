"""Trouble that makes targets vanish or restart in frame after frame."""

ADVICE = {
    "full": "there are more targets than max_tracks, so new ones are dropped; raise it",
    "new_ids": "most ids are new in each frame, so their tracks keep restarting; "
    "set association to nearest, or raise track_timeout if the ids do come back",
    "radius": "targets move further in a frame than association_radius, so their tracks keep "
    "restarting; raise it, or set it to 0",
    "weak": "every detection scores too low to start a track; "
    "set min_score to half the score of a real target, or less",
}

FALSE_STARTS = (
    "detections without ids keep coming, but none becomes a track; if they are real targets that "
    "are seen seldom or jump far, set confirm_hits to 1 or give them ids"
)

_MOST_FALSE_STARTS = 10  # frames that began tracks, with none confirmed since
_FADING = 0.95  # a frame
_LASTING = 0.4  # of recent frames


class Health:
    """The share of each sensor's recent frames that had each trouble. Other frames cost nothing."""

    def __init__(self) -> None:
        self._shares: dict[tuple[str, int], tuple[float, int]] = {}

    def note(self, trouble: str, sensor: int, frame: int) -> None:
        """`frame` counts the sensor's frames."""
        self._shares[trouble, sensor] = self._share(trouble, sensor, frame) + 1 - _FADING, frame

    def warnings(self, frames: list[int], false_starts: float) -> list[str]:
        lasting = {
            trouble
            for trouble, sensor in self._shares
            if self._share(trouble, sensor, frames[sensor]) > _LASTING
        }
        known = [advice for trouble, advice in ADVICE.items() if trouble in lasting]
        return known or [FALSE_STARTS] * bool(false_starts > _MOST_FALSE_STARTS)

    def _share(self, trouble: str, sensor: int, frame: int) -> float:
        share, then = self._shares.get((trouble, sensor), (0.0, frame))
        return share * _FADING ** max(frame - then, 0)
