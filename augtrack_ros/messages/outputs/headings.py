"""An orientation for the tracks whose detector measures none: they face the way they travel."""

from dataclasses import replace

import numpy as np

from augtrack_ros.messages.outputs.other_frame import ANY_ANGLE, UNKNOWN_VARIANCE, unmeasured
from augtrack_ros.tracking.frame import Tracks

_DEVIATIONS = 6.0  # of the position, which noise does not reach in an hour at rest
_OVERSHOOT = 0.2  # seconds of travel, by which a track may pass the place where its target stops
_LOOK_AHEAD = 1.0  # seconds
_SHORTENING = 0.5  # of a rope that is longer than it need be, for each length that it is pulled
_EASING = 0.25  # of the rope, over which a heading turns, so that a twitch at rest does little
_SIDESTEP = 0.2**2  # rad²; a body does not quite face the way that it goes
_TURNING_AT_REST = 0.1  # rad² a second
_SPARE = 256  # tracks that are remembered though they are not shown

# The columns of a track's state: the trailer's place, the rope's length, the heading and its
# variance, and the time of that heading.
_TRAILER, _ROPE, _YAW, _VARIANCE, _TIME = slice(0, 2), 2, 3, 4, 5


class Headings:
    """Each track tows a trailer on a rope, and faces away from it while the rope is taut.

    The rope is longer than the noise and the overshoot, so at rest it is slack and the heading
    stays. The heading is a yaw about z. Roll and pitch remain unknown.
    """

    def __init__(self) -> None:
        self._serials = np.zeros(0, np.int64)  # sorted
        self._states = np.zeros((0, 6))

    def update(self, tracks: Tracks) -> None:
        source = tracks.source
        if source is not None and "optical" in source.frame_id and tracks.positions.shape[1] == 3:
            return  # z looks ahead there, by REP 103, so a turn about it is no heading
        states = self._states_of(tracks)
        positions, velocities = tracks.positions[:, :2], tracks.velocities[:, :2]
        noise = _DEVIATIONS * np.sqrt(tracks.position_variances[:, :2].max(axis=1))
        # Until a track has a heading, it is hitched anew whenever its noise proves to be another.
        misjudged = (noise > 2 * states[:, _ROPE]) | (2 * noise < states[:, _ROPE])
        young = misjudged & np.isnan(states[:, _TIME])
        states[young, _TRAILER], states[young, _ROPE] = positions[young], noise[young]
        length = np.hypot(*(positions - states[:, _TRAILER]).T)
        if (taut := length > np.maximum(states[:, _ROPE], noise)).any():
            scatter = tracks.velocity_variances[taut, :2].max(axis=1)
            pulled = _pulled(states[taut], positions[taut], velocities[taut], noise[taut], scatter)
            pulled[:, _TIME] = tracks.time
            states[taut] = pulled
        self._keep(tracks, states)

    def given_to(self, tracks: Tracks) -> Tracks:
        """The tracks, with a heading for each one that has no orientation and has moved."""
        states, count = self._states_of(tracks), len(tracks)
        turns, variances = tracks.orientations, tracks.orientation_variances
        turns = np.tile([0.0, 0.0, 0.0, 1.0], (count, 1)) if turns is None else turns.copy()
        variances = np.full((count, 3), UNKNOWN_VARIANCE) if variances is None else variances.copy()
        rows = unmeasured(tracks) & ~np.isnan(states[:, _TIME])
        yaws, rested = states[rows, _YAW], abs(tracks.time - states[rows, _TIME])
        turns[rows, 2], turns[rows, 3] = np.sin(yaws / 2), np.cos(yaws / 2)
        grown = states[rows, _VARIANCE] + _TURNING_AT_REST * rested
        variances[rows] = UNKNOWN_VARIANCE
        variances[rows, 2] = np.minimum(grown, ANY_ANGLE)
        return replace(tracks, orientations=turns, orientation_variances=variances)

    def _states_of(self, tracks: Tracks) -> np.ndarray:
        """A copy. A new track's trailer is where the track is, and it has no heading's time."""
        states = np.zeros((len(tracks), self._states.shape[1]))
        states[:, _TRAILER], states[:, _TIME] = tracks.positions[:, :2], np.nan
        if len(self._serials):
            places = np.searchsorted(self._serials, tracks.serials) % len(self._serials)
            known = self._serials[places] == tracks.serials
            states[known] = self._states[places[known]]
        return states

    def _keep(self, tracks: Tracks, states: np.ndarray) -> None:
        """A track that is missed for a while keeps its heading, until its room is needed."""
        serials = np.concatenate([tracks.serials, self._serials])
        self._serials, first = np.unique(serials, return_index=True)
        self._states = np.concatenate([states, self._states])[first]
        if len(first) > 2 * len(tracks) + _SPARE:
            absent = np.flatnonzero(first >= len(tracks))[: -_SPARE // 2]
            self._serials = np.delete(self._serials, absent)
            self._states = np.delete(self._states, absent, axis=0)


def _pulled(
    states: np.ndarray,
    positions: np.ndarray,
    velocities: np.ndarray,
    noise: np.ndarray,
    scatter: np.ndarray,
) -> np.ndarray:
    """The states of tracks whose ropes are taut. `scatter` is the variance of each velocity."""
    rope = positions - states[:, _TRAILER]
    length = np.hypot(*rope.T)
    pull, needed = length - states[:, _ROPE], noise + _OVERSHOOT * np.hypot(*velocities.T)
    states[:, _ROPE] = np.maximum(needed, states[:, _ROPE] - _SHORTENING * pull)
    rope *= (states[:, _ROPE] / length)[:, None]
    states[:, _TRAILER] = positions - rope
    # The velocity leads in a turn, and the rope steadies it at a crawl.
    x, y = (rope + _LOOK_AHEAD * velocities).T
    turn = (np.arctan2(y, x) - states[:, _YAW] + np.pi) % (2 * np.pi) - np.pi
    share = np.where(np.isnan(states[:, _TIME]), 1.0, np.minimum(pull / (_EASING * length), 1.0))
    states[:, _YAW] += share * turn
    states[:, _VARIANCE] = _SIDESTEP + ((1 - share) * turn) ** 2
    states[:, _VARIANCE] += _LOOK_AHEAD**2 * scatter / np.maximum(x * x + y * y, 1e-300)
    return states
