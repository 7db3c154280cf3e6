"""The arrays that the steps of association share. A step takes its views of them in `bind`."""

from typing import Any

import numpy as np

from augtrack_ros.config import MAX_INPUTS
from augtrack_ros.tracking.frame import MAX_STAMP

CANDIDATES = 6  # the nearest detections that a track may be given
_FIRST_ROWS = 16


class Table:
    """Named columns of one length. Positions always have three axes; in 2-D the third is 0."""

    def __init__(self, rows: int = _FIRST_ROWS) -> None:
        self.rows = rows
        self._blanks: dict[str, Any] = {}

    def column(self, name: str, blank: Any, *width: int) -> np.ndarray:
        kinds = {bool: np.uint8, int: np.int64, float: np.float64, str: object}
        self._blanks[name] = blank
        return np.full((self.rows, *width), blank, kinds[type(blank)])

    def reserve(self, rows: int) -> None:
        while self.rows < rows:
            self.rows *= 2
        for name in self._blanks:
            self._resize(name, (self.rows, *getattr(self, name).shape[1:]))

    def saved(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name).copy() for name in self._blanks}

    def restore(self, saved: dict[str, np.ndarray]) -> None:
        """Put back what was saved, in the same arrays. All else becomes blank."""
        for name, blank in self._blanks.items():
            getattr(self, name).fill(blank)
            if name in saved:
                _copy_corner(saved[name], getattr(self, name))

    def _resize(self, name: str, shape: tuple[int, ...]) -> None:
        old = getattr(self, name)
        if old.shape != shape:
            setattr(self, name, np.full(shape, self._blanks[name], old.dtype))
            _copy_corner(old, getattr(self, name))


class TrackTable(Table):
    """A row, or slot, for each track. Times are in nanoseconds."""

    def __init__(self) -> None:
        super().__init__()
        self.sensors = 1
        self.order = self.column("order", 0)  # the slots in use, oldest track first
        self.free = self.column("free", 0)  # a stack of the slots that were released

        self.serials = self.column("serials", -1)
        self.ids = self.column("ids", "")
        self.numbers = self.column("numbers", 0)  # the id again, if it is an integer
        self.named_by = self.column("named_by", 0)  # a bit for each sensor that knows it by its id
        self.classes = self.column("classes", "")
        self.kinds = self.column("kinds", 0)  # the class's code in `Rules`
        self.designs = self.column("designs", 0)
        self.scores = self.column("scores", np.nan)
        self.oriented = self.column("oriented", False)  # it has had a quaternion

        self.live = self.column("live", False)
        self.confirmed = self.column("confirmed", False)
        self.hits = self.column("hits", 0)
        self.evidence = self.column("evidence", 0.0)  # the log of the odds that it is a target
        self.began = self.column("began", 0)
        self.seen = self.column("seen", 0)
        self.seen_by = self.column("seen_by", -MAX_STAMP, 1)
        self.trusted = self.column("trusted", 0)  # when the evidence was last in its favour
        self.ended = self.column("ended", 0)
        self.absences = self.column("absences", 0.0)  # recent misses that no other track explains
        self.twinned = self.column("twinned", 0)  # frames in a row on another track's detection

        self.last = self.column("last", 0.0, 3)  # its newest detection
        self.trail = self.column("trail", 0.0, 3)  # the mean of its recent detections with ids
        self.roaming = self.column("roaming", 0.0)  # how far they have been from that, squared
        self.fixes = self.column("fixes", 0)  # detections in the motion filter; 0 while it is idle
        self.positions = self.column("positions", 0.0, 3)  # at the time `filtered`
        self.velocities = self.column("velocities", 0.0, 3)  # a second
        self.filtered = self.column("filtered", 0)
        self.home = self.column("home", 0)  # the sensor whose noise and period are its units
        self.covariances = self.column("covariances", 0.0, 3)  # position, cross, velocity
        self.noise = self.column("noise", 0.0, 1)  # a variance for each sensor; 0 is unknown
        self.errors = self.column("errors", 0.0, 3)  # of its last prediction
        self.agility = self.column("agility", 0.0)  # the variance that its velocity gains a frame
        self.strides = self.column("strides", 0.0)  # the square of its longest recent step
        self.sizes = self.column("sizes", 0.0, 3)

    def reserve_sensors(self, sensors: int) -> None:
        self.sensors = sensors
        for name in "seen_by", "noise":
            self._resize(name, (self.rows, sensors))


class DetectionTable(Table):
    """A row for each detection of the frame in hand."""

    def __init__(self) -> None:
        super().__init__()
        self.slots = self.column("slots", -1)
        self.usable = self.column("usable", False)
        self.nameless = self.column("nameless", False)
        self.points = self.column("points", 0.0, 3)
        self.kinds = self.column("kinds", 0)
        self.scores = self.column("scores", np.nan)
        self.oriented = self.column("oriented", False)
        self.min_scores = self.column("min_scores", 0.0)
        # The rest is filled in only where a frame is matched by position.
        self.sizes = self.column("sizes", 0.0, 3)  # 0 where there is none
        self.weak = self.column("weak", False)  # it scores too low to start a track
        self.support = self.column("support", 0.0)  # the evidence that it adds to its track
        self.doubted = self.column("doubted", False)  # it has no track that is beyond doubt
        self.missed = self.column("missed", 0.0)  # the frames for which its track was unseen
        self.beside = self.column("beside", False)  # a sure track could have had it
        self.shared = self.column("shared", False)  # a track that wanted it got nothing
        self.clutter = self.column("clutter", 0.0)  # the density of doubted detections around it
        self.errors = self.column("errors", 0.0)  # its squared distance from the prediction


class SearchTable(Table):
    """A row for each track that looks for a detection in the frame in hand."""

    def __init__(self) -> None:
        super().__init__()
        self.slots = self.column("slots", 0)
        self.points = self.column("points", 0.0, 3)  # where it is expected
        self.variances = self.column("variances", 0.0)  # of that, on each axis
        self.misses = self.column("misses", 0.0)  # frames; below 0 if this sensor does not see it
        self.reaches = self.column("reaches", 0.0)  # squared, as are the next and the distances
        self.leaps = self.column("leaps", 0.0)  # its reach in the second round
        self.found = self.column("found", 0)
        self.candidates = self.column("candidates", 0, CANDIDATES)  # nearest first
        self.distances = self.column("distances", 0.0, CANDIDATES)
        self.gains = self.column("gains", 0.0, CANDIDATES)
        self.fits = self.column("fits", 0.0, CANDIDATES)  # the part of a gain that is evidence
        self.choices = self.column("choices", -1)  # the rank of the candidate that it was given


class SensorTable(Table):
    """A row for each sensor: its timing, and what was learnt of its scene."""

    def __init__(self) -> None:
        super().__init__(MAX_INPUTS)
        self.newest = self.column("newest", -MAX_STAMP)
        self.frames = self.column("frames", 0)
        self.periods = self.column("periods", 0.0)  # seconds
        self.timeouts = self.column("timeouts", 0)
        self.oriented = self.column("oriented", False)
        self.has_identities = self.column("has_identities", False)  # not just its classes again
        self.score_range = self.column("score_range", 0.0, 3)  # least, most, and recent best
        self.noise = self.column("noise", 0.0)  # the usual variance of a detection; 0 is unknown
        self.area = self.column("area", 0.0)  # that its detections cover; 0 is unknown
        self.middle = self.column("middle", 0.0, 3)  # of that area
        self.room = self.column("room", 0.0)  # that area for each detection
        self.strays = self.column("strays", 0.0)  # detections a frame that no track expected
        self.missing = self.column(
            "missing", 0.2
        )  # the share of its sure tracks that a frame lacks
        self.births = self.column("births", 0.0)  # tracks that are confirmed, a frame
        self.false_starts = self.column("false_starts", 0.0)  # since it last fed a confirmed track
        self.flow = self.column("flow", 0.0, 3)  # the mean velocity of its targets
        self.scatter = self.column("scatter", 0.0)  # their variance about it, on each axis
        self.lessons = self.column("lessons", 0.0, 4)  # how much each of these has learnt


def _copy_corner(source: np.ndarray, target: np.ndarray) -> None:
    target[tuple(map(slice, source.shape))] = source
