"""A shortcut for recordings: many frames at once, wherever nothing happens.

While the same settled tracks are detected at regular times and pass the gate, the tracker is a
linear filter, and a block of frames is one matrix product. That spares a long recording of a few
targets Python's cost for each frame. The results are the Tracker's, to rounding.
"""

from functools import lru_cache

import numpy as np

from augtrack_ros.tracking import quaternions
from augtrack_ros.tracking.attributes import FLIP_ANGLE, UNIT_TOLERANCE, Orientations
from augtrack_ros.tracking.frame import MAX_COORDINATE, NANOSECONDS
from augtrack_ros.tracking.gate import least_limit
from augtrack_ros.tracking.period import LAST_REFINEMENT, ROUNDING
from augtrack_ros.tracking.recording import Recording, TrackRows
from augtrack_ros.tracking.recovery import Recovery
from augtrack_ros.tracking.smoother import NOISE_MEMORY, Smoother
from augtrack_ros.tracking.tracker import Tracker

_BLOCK = 64  # frames in one product
_MOST_FRAMES = 16 * _BLOCK
_MOST_TRACKS = 100  # with more, the cost of a frame is already that of its tracks
_LEAD_IN = LAST_REFINEMENT + 32  # regular frames after which the clock has nothing left to learn
_LARGEST_SPREAD = 100.0  # past this, powers of the observer's matrix lose digits


class StretchTracker(Tracker):
    def take_stretch(self, recording: Recording, first: int) -> tuple[int, TrackRows | None]:
        """Take uneventful frames from `first` on. Returns their number, and the output."""
        count = self._uneventful_frames(recording, first) if self._is_cruising(recording) else 0
        if not count:
            return 0, None
        population, lag = self._population, self.config.lag
        rows = recording.bounds[first : first + count, None] + population.detections

        position = _Run(population.position, recording.positions[rows])
        trouble = position.outliers(self.config.outlier_gate)
        turning = None
        if population.orientation is not None and recording.orientations is not None:
            turning = _TurningRun(population.orientation, recording.orientations[rows])
            trouble |= turning.flips() | turning.outliers(self.config.outlier_gate)
        count = int(np.argmax(trouble)) if trouble.any() else count
        if not count:
            return 0, None

        values = position.keep(count, lag)
        orientations, angular_velocities = (
            turning.keep_poses(count, lag) if turning else (None, None)
        )
        start, end = first - max(lag, 0), first + count
        ahead = round(max(-lag, 0) * population.plan.period * NANOSECONDS)
        stamps = recording.stamps[start : start + count] + ahead
        self._clock.restart(int(recording.stamps[end - 1]))
        population.all_seen(int(recording.stamps[end - 1]))
        self._output.skip(int(stamps[-1]), map(recording.frame, range(start + count, end)))
        return count, TrackRows(
            np.repeat(stamps, len(population.roster)),
            np.tile(population.roster.ids, count),
            _as_rows(values[0]),
            _as_rows(values[1]),
            np.tile(population.detections, count),
            _as_rows(values[2]) if population.has_accelerations else None,
            orientations,
            angular_velocities,
        )

    def _is_cruising(self, recording: Recording) -> bool:
        population = self._population
        extras = recording.sizes, recording.classes, recording.scores
        return (
            self._tuner is None
            and all(extra is None for extra in extras)
            and 0 < len(population.roster) <= _MOST_TRACKS
            and population.is_settled
            and all(
                each.steady_spread < _LARGEST_SPREAD
                for each in (*population.plan.axes, population.plan.shared)
            )
        )

    def _uneventful_frames(self, recording: Recording, first: int) -> int:
        """How many frames are like those before them: the same ids, on time, and all usable."""
        tracks, period = len(self._population.roster), self._population.plan.period
        start = first - _LEAD_IN - max(self.config.lag, 0)
        if start < 0 or recording.ids is None or recording.stamps[first - 1] != self._clock.stamp:
            return 0
        if self._population.roster.last_beginning > recording.stamps[start]:
            return 0
        bounds = recording.bounds[start : first + _MOST_FRAMES + 1]
        frames = _leading(np.diff(bounds) == tracks)
        span, rows = slice(start, start + frames), slice(bounds[0], bounds[frames])
        if frames <= first - start:
            return 0

        ids = recording.ids[rows].reshape(frames, tracks)
        alike = (ids == ids[0]).all(axis=1)
        alike &= (
            (np.abs(recording.positions[rows]) <= MAX_COORDINATE).reshape(frames, -1).all(axis=1)
        )
        alike[1:] &= (
            np.abs(np.diff(recording.stamps[span]) / NANOSECONDS - period) <= ROUNDING * period
        )
        if recording.frame_ids is not None:
            alike &= recording.frame_ids[span] == self._population.frame_id
        if recording.orientations is not None:
            lengths = np.hypot.reduce(recording.orientations[rows], axis=1).reshape(frames, tracks)
            alike &= (np.abs(lengths - 1) < UNIT_TOLERANCE).all(axis=1)
        return max(_leading(alike) - (first - start), 0)


class _Run:
    """What a smoother would make of (frames, tracks, axes) detections. Nothing is changed yet."""

    def __init__(self, smoother: Smoother, detections: np.ndarray) -> None:
        self._smoother = smoother
        self._measured = measured = detections.transpose(0, 2, 1)
        self._innovations, self._squares = np.empty((2, *measured.shape))
        self._states = []
        for bank, axes in smoother.banks:
            states, innovations = _filter(bank.recovery, bank.states, measured[:, axes])
            self._states.append(states)
            self._innovations[:, axes] = innovations
            self._squares[:, axes] = innovations**2 / bank.recovery.steady_spread
        self._noises = np.concatenate([smoother.noise[None], np.empty_like(self._squares)])
        for start in range(0, len(measured), _BLOCK):
            inputs = np.concatenate(
                [self._noises[start][None], self._squares[start : start + _BLOCK]]
            )
            weights = _fading()[: len(inputs) - 1, : len(inputs)]
            self._noises[start + 1 : start + len(inputs)] = np.tensordot(weights, inputs, 1)

    def outliers(self, width: float) -> np.ndarray:
        """The frames that the gate would look into."""
        limits = width**2 * self._noises[:-1].max(axis=1) + least_limit(
            self._measured.swapaxes(0, 1)
        )
        return (self._squares.sum(axis=1) > limits).any(axis=1) & (width > 0)

    def keep(self, count: int, lag: int) -> np.ndarray:
        """Move the smoother on by `count` frames; return (3, axes, count, tracks) outputs."""
        smoother = self._smoother
        smoother.noise, smoother.hits = self._noises[count], smoother.hits + count
        values = np.empty((3, len(smoother.noise), count, len(smoother.hits)))
        for (bank, axes), states in zip(smoother.banks, self._states, strict=True):
            bank.states = states[count - 1].copy()
            rows = bank.recovery.reading(-lag)[0]
            values[: len(rows), axes] = np.einsum("ok,fkan->oafn", rows, states[:count])
            values[len(rows) :, axes] = 0
        return values


class _TurningRun(_Run):
    """The same for (frames, tracks, 4) quaternions."""

    def __init__(self, orientations: Orientations, detections: np.ndarray) -> None:
        self._orientations = orientations
        given = detections.transpose(2, 0, 1)
        chain = np.concatenate([orientations.anchor[:, None], given / np.hypot.reduce(given)], 1)
        turned = quaternions.multiply(
            chain[:, 1:].reshape(4, -1), chain[:, :-1].reshape(4, -1) * quaternions.CONJUGATE
        )
        shape = given.shape[1:]
        self._anchors = chain[:, 1:] * np.cumprod(np.copysign(1, turned[3]).reshape(shape), axis=0)
        steps = quaternions.to_rotation_vectors(turned).reshape(3, *shape)
        self._angles = orientations.anchor_angles[:, None] + np.cumsum(steps, axis=1)
        super().__init__(orientations, self._angles.transpose(1, 2, 0))

    def flips(self) -> np.ndarray:
        return (np.sum(self._innovations**2, axis=1) > FLIP_ANGLE**2).any(axis=1)

    def keep_poses(self, count: int, lag: int) -> tuple[np.ndarray, np.ndarray]:
        """As `keep`, but returns rows of orientations and angular velocities."""
        values = self.keep(count, lag)
        anchors, angles = self._anchors[:, :count], self._angles[:, :count]
        self._orientations.anchor = anchors[:, -1].copy()
        self._orientations.anchor_angles = angles[:, -1].copy()
        beyond = quaternions.from_rotation_vectors((values[0] - angles).reshape(3, -1))
        return quaternions.multiply(beyond, anchors.reshape(4, -1)).T, _as_rows(values[1])


def _filter(
    recovery: Recovery, states: np.ndarray, measured: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The states after each frame, and the innovations."""
    order = len(states)
    results = np.empty((len(measured), order + 1, *states.shape[1:]))
    for start in range(0, len(measured), _BLOCK):
        # Measured from where the tracks are, large coordinates cost no digits.
        origin = states[0]
        inputs = np.concatenate([states, measured[start : start + _BLOCK] - origin])
        inputs[0] = 0
        block = results[start : start + _BLOCK]
        block[:] = np.tensordot(_responses(recovery)[: len(block), :, : len(inputs)], inputs, 1)
        block[:, 0] += origin
        states = block[-1, :order]
    return results[:, :order], results[:, order]


@lru_cache(8)
def _responses(recovery: Recovery) -> np.ndarray:
    """Each frame's states and innovation, in terms of the first states and the detections."""
    model, design = recovery.model, recovery.design
    transition, inputs = model.transition(design.period), np.eye(model.order + _BLOCK)
    states, responses = inputs[: model.order], []
    for detection in inputs[model.order :]:
        states = transition @ states
        innovation = detection - model.measurement @ states
        states = states + np.outer(design.state_gain, innovation)
        responses.append(np.vstack([states, innovation]))
    return np.array(responses)


@lru_cache(1)
def _fading() -> np.ndarray:
    """The noise after each frame, in terms of that before the block and of each frame's sample."""
    ages = np.arange(1, _BLOCK + 1)[:, None] - np.arange(_BLOCK + 1)
    weights = (1 - 1 / NOISE_MEMORY) ** np.maximum(ages, 0) * (ages >= 0)
    weights[:, 1:] /= NOISE_MEMORY
    return weights


def _leading(marks: np.ndarray) -> int:
    return len(marks) if marks.all() else int(np.argmin(marks))


def _as_rows(values: np.ndarray) -> np.ndarray:
    return values.reshape(len(values), -1).T
