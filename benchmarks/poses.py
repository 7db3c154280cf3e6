"""Orientation, velocity, prediction and covariance with no settings, on generated motion in 6-D.

An error is given over that of doing without a tracker, so that above 1 is harm.
"""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from augtrack_ros import TrackerConfig
from augtrack_ros.tracking.frame import NANOSECONDS, Frame, Tracks
from augtrack_ros.tracking.replay import Replay
from benchmarks import motions

_ROWS = 2400  # of a motion
_SECOND = round(1 / motions.PERIOD)  # rows
_TIMES = np.arange(_ROWS) * motions.PERIOD
_POSITION_NOISE = 0.01  # of a motion's RMS distance from its centre
_ANGLE_NOISE = 0.03  # radians
_GAP, _BETWEEN_GAPS = 0.6, 4.0  # seconds
_YOUNG = range(3, 8)  # a track's fourth to eighth detections
_SETTLED = 20  # detections, before which velocity and predictions are not scored
_NEW_TRACKS = 30  # for each case
_SHARE = "Within two deviations"

Poses = tuple[np.ndarray, Rotation]


def _wandering(axes: int, seconds: float, seed: int) -> np.ndarray:
    """A random signal with a deviation of 1, which changes within about so many seconds."""
    noise = np.random.default_rng(seed).normal(size=(_ROWS, axes))
    signal = gaussian_filter1d(noise, seconds * _SECOND, axis=0, mode="wrap")
    return signal / signal.std(axis=0)


def drone() -> Poses:
    """It flies a figure of eight, facing forwards and banking into the turns."""
    path = np.sin(np.outer(_TIMES, [0.8, 1.6, 0.5])) * [4.0, 2.0, 0.7]
    velocity = np.gradient(path, motions.PERIOD, axis=0)
    heading = np.unwrap(np.arctan2(velocity[:, 1], velocity[:, 0]))
    bank = -np.arctan(np.gradient(heading, motions.PERIOD) * np.hypot(*velocity.T[:2]) / 9.81)
    return path, Rotation.from_euler("ZX", np.column_stack([heading, bank]))


def handheld() -> Poses:
    """It is waved about, so that a second later it may be anywhere."""
    return 0.2 * _wandering(3, 0.4, seed=1), Rotation.from_rotvec(0.3 * _wandering(3, 0.3, seed=2))


def gripper() -> Poses:
    """It darts between places, turning its wrist on the way, and rests at each."""
    x, y = motions.arm().T
    wrist = np.column_stack([2.5 * x, 1.5 * y])
    return np.column_stack([x, y, 0.3 * (x - y)]), Rotation.from_euler("ZY", wrist)


def tumbler() -> Poses:
    """It drifts in a straight line, and spins about an axis that itself turns."""
    angles = np.outer(_TIMES, [0.3, 0.0, 1.5]) + [0.0, 0.6, 0.0]
    return np.outer(_TIMES, [0.3, -0.2, 0.1]), Rotation.from_euler("ZXZ", angles)


def rover() -> Poses:
    """It stops, starts and takes corners, over gentle hills."""
    path = motions.car()
    velocity = np.gradient(path, axis=0)
    (moving,) = np.nonzero(velocity.any(axis=1))
    heading = np.unwrap(np.arctan2(velocity[moving, 1], velocity[moving, 0]))
    height = np.sin(path[:, 0] / 15)
    angles = np.column_stack([np.interp(_TIMES, _TIMES[moving], heading), 0.07 * height])
    return np.column_stack([path, height]), Rotation.from_euler("ZY", angles)


MOTIONS = [drone, handheld, gripper, tumbler, rover]


@dataclass(frozen=True)
class Sensor:
    name: str
    step: int  # it sees every so many rows of a motion
    has_gaps: bool = False
    z_noise: float = 1.0  # over that of x and y; if it is more, only they are scored


SENSORS = [
    Sensor("100 Hz", 1),
    Sensor("25 Hz", 4),
    Sensor("10 Hz", 10),
    Sensor("50 Hz with gaps", 2, has_gaps=True),
    Sensor("25 Hz with a noisy z", 4, z_noise=20.0),
]


class Case:
    """One motion as one sensor sees it. `rows` are those of the motion that it detects."""

    def __init__(self, motion: Callable[[], Poses], sensor: Sensor) -> None:
        self.name, self._step = f"{motion.__name__}, {sensor.name}", sensor.step
        self._axes = slice(3 if sensor.z_noise == 1 else 2)
        self._path, self._attitudes = motion()
        rows = np.arange(0, _ROWS - _SECOND, sensor.step)
        is_lost = sensor.has_gaps & (_TIMES[rows] % _BETWEEN_GAPS > _BETWEEN_GAPS - _GAP)
        self.rows = rows[~is_lost]
        noise = np.random.default_rng(0).normal(size=(2, len(self.rows), 3))
        spread = np.sqrt(self._path.var(axis=0).sum())
        deviations = _POSITION_NOISE * spread * np.array([1, 1, sensor.z_noise])
        self._positions = self._path[self.rows] + deviations * noise[0]
        turns = Rotation.from_rotvec(_ANGLE_NOISE * noise[1]) * self._attitudes[self.rows]
        self._orientations = turns.as_quat()

    def scores(self) -> dict[str, float]:
        now, late, offline = self._tracked(lag=0), self._tracked(lag=2), self._tracked(offline=True)
        ahead = self._tracked(lag=-_SECOND // self._step)
        return {
            "Orientation, lag 0": self._orientation(now),
            "Orientation, lag 2": self._orientation(late),
            "Orientation, offline": self._orientation(offline),
            "Position, lag 0": self._position(now),
            "Position, offline": self._position(offline),
            "Velocity, lag 2": self._velocity(late),
            "Position, 1 s ahead": self._position(ahead, _SETTLED, _SECOND),
            "Orientation, 1 s ahead": self._orientation(ahead, _SETTLED, _SECOND),
            f"{_SHARE}, young": self._young_share(),
            f"{_SHARE}, settled": self._share(now[_SETTLED:], self.rows[_SETTLED:]),
        }

    def _tracked(self, lag: int = 0, offline: bool = False, part: slice = slice(None)) -> list:
        """The `Tracks` for each detection in `part`. The first has no prediction, but None."""
        frames = [
            Frame(
                int(self.rows[index]) * NANOSECONDS // _SECOND,
                self._positions[index, None],
                np.array([1]),
                self._orientations[index, None],
                payload=index,
            )
            for index in range(len(self.rows))[part]
        ]
        outputs = Replay(TrackerConfig(lag=lag), offline).outputs(frames)
        found = {tracks.source.payload: tracks for tracks in outputs if tracks.source}
        return [found.get(frame.payload) for frame in frames]

    def _position(self, outputs: list[Tracks], first: int = 0, ahead: int = 0) -> float:
        """Over the error of the detection, which for a prediction is held still."""
        truth = self._path[self.rows[first:] + ahead]
        ours, raw = _column(outputs[first:], "positions"), self._positions[first:]
        return _rms((ours - truth)[:, self._axes]) / _rms((raw - truth)[:, self._axes])

    def _orientation(self, outputs: list[Tracks], first: int = 0, ahead: int = 0) -> float:
        back = self._attitudes[self.rows[first:] + ahead].inv()
        each = _column(outputs[first:], "orientations"), self._orientations[first:]
        ours, raw = (_rms((Rotation.from_quat(own) * back).magnitude()) for own in each)
        return ours / raw

    def _velocity(self, outputs: list[Tracks]) -> float:
        """Over the error of central differences."""
        truth = np.gradient(self._path, motions.PERIOD, axis=0)[self.rows]
        central = np.gradient(self._positions, _TIMES[self.rows], axis=0)
        each = _column(outputs, "velocities"), central
        ours, raw = (_rms((own - truth)[_SETTLED:-1, self._axes]) for own in each)
        return ours / raw

    def _share(self, outputs: list[Tracks], rows: np.ndarray) -> float:
        """Of position errors, axis by axis. It is 0.95 for an exact variance."""
        errors = _column(outputs, "positions") - self._path[rows]
        return float(np.mean(errors**2 < 4 * _column(outputs, "position_variances")))

    def _young_share(self) -> float:
        starts = np.linspace(0, len(self.rows) - _YOUNG.stop, _NEW_TRACKS).astype(int)
        runs = (self._tracked(part=slice(start, start + _YOUNG.stop)) for start in starts)
        outputs = [tracks for run in runs for tracks in run[_YOUNG.start :]]
        return self._share(outputs, self.rows[np.add.outer(starts, _YOUNG).ravel()])


def _column(outputs: list[Tracks], name: str) -> np.ndarray:
    return np.array([getattr(tracks, name)[0] for tracks in outputs])


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def scores(cases: Iterable[Case]) -> pd.DataFrame:
    """A row for each case, and a column for each figure."""
    return pd.DataFrame({case.name: case.scores() for case in cases}).T


def main() -> None:
    logging.getLogger("augtrack_ros").setLevel(logging.ERROR)
    table = scores(Case(*pair) for pair in product(MOTIONS, SENSORS))
    print(f"| {len(table)} generated cases | Geometric mean | Worst |", "|---|---|---|", sep="\n")
    for name, figures in table.items():
        worst = figures.idxmin() if str(name).startswith(_SHARE) else figures.idxmax()
        print(f"| {name} | {np.exp(np.log(figures).mean()):.3f} | {figures[worst]:.2f} ({worst}) |")
    print()


if __name__ == "__main__":
    main()
