"""Detections with ids and their truth: what the accuracy benchmark runs on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros import TrackerConfig
from augtrack_ros.tracking.recording import Recording, Recordings
from augtrack_ros.tracking.replay import Replay
from benchmarks import motions

STEPS = (1, 4, 12)  # a motion is seen at every so many of its rows
NOISES = (0.002, 0.01, 0.05)  # of its RMS distance from its centre
_ESTIMATES = ["x", "y", "vx", "vy", "x_variance", "y_variance"]


@dataclass(frozen=True)
class Case:
    """A row for each detection: stamp, sensor, id, x, y, then x_true and y_true.

    A motion's case has vx_true and vy_true too.
    """

    name: str
    rows: pd.DataFrame

    def recordings(self, config: TrackerConfig) -> Recordings:
        parts = [
            replace(as_recording(rows), sensor=str(sensor))
            for sensor, rows in self.rows.groupby("sensor")
        ]
        return Recordings(parts, config)

    def tracked(self, config: TrackerConfig) -> pd.DataFrame:
        """Our estimates for each row. They are NaN where there is no output."""
        outputs = list(Replay(config).outputs(self.recordings(config)))
        columns = [
            np.concatenate([getattr(tracks, name) for tracks in outputs])
            for name in ("positions", "velocities", "position_variances")
        ]
        table = pd.DataFrame(np.hstack(columns), columns=_ESTIMATES).assign(
            stamp=np.repeat([tracks.stamp for tracks in outputs], list(map(len, outputs))),
            id=np.concatenate([tracks.ids for tracks in outputs]),
        )
        return self.rows[["stamp", "id"]].merge(table, how="left")[_ESTIMATES]

    def over_raw(self, tracked: pd.DataFrame) -> float:
        """The error over that of the detections. A row with no output counts at its raw error."""
        positions = tracked[["x", "y"]].fillna(self.rows[["x", "y"]])
        return float(self.error(positions.to_numpy()) / self.raw_error)

    def error(self, estimates: np.ndarray, of: str = "") -> np.ndarray:
        """The RMS distance from the true positions, or with `of` as "v" the true velocities."""
        truth = self.rows[[f"{of}x_true", f"{of}y_true"]].to_numpy()
        return np.sqrt(np.nanmean(np.sum((estimates - truth) ** 2, axis=-1), axis=-1))

    @property
    def raw_error(self) -> float:
        return float(self.error(self.rows[["x", "y"]].to_numpy()))


def as_recording(table: pd.DataFrame) -> Recording:
    stamps, ids = table["stamp"].to_numpy(), table["id"].to_numpy()
    return Recording.from_rows(stamps, table[["x", "y"]].to_numpy(), ids=ids)


def generated_motions() -> Iterator[Case]:
    for motion in motions.MOTIONS:
        yield from _seen(motion.__name__, motion(), motions.PERIOD)


def recorded_motions(data: Path) -> Iterator[Case]:
    for path in sorted(data.glob("motions/*.csv")):
        table = pd.read_csv(path)
        yield from _seen(path.stem, table[["x", "y"]].to_numpy(), table["t"].diff().median())


def recordings(data: Path) -> Iterator[Case]:
    for path in sorted(data.glob("cases/*/measured.csv")):
        rows = _stamped(pd.read_csv(path)).merge(
            _stamped(pd.read_csv(path.with_name("truth.csv"))),
            on=["stamp", "id"],
            suffixes=("", "_true"),
        )
        yield Case(path.parent.name, rows.assign(sensor=""))


def cameras(data: Path) -> Iterator[Case]:
    """Each camera that watches the robots, then all together."""
    seen = []
    for path in sorted(data.glob("sensors/robots/camera*.csv")):
        rows = _stamped(pd.read_csv(path)).assign(sensor=path.stem)
        for name, truth in pd.read_csv(path.with_name("truth.csv")).groupby("id"):
            own = rows["id"] == name
            for axis in "xy":
                rows.loc[own, f"{axis}_true"] = np.interp(rows["t"][own], truth["t"], truth[axis])
        seen.append(rows)
        yield Case(path.stem, rows)
    if seen:
        yield Case("all cameras", pd.concat(seen).sort_values("stamp", ignore_index=True))


def _seen(name: str, path: np.ndarray, period: float) -> Iterator[Case]:
    """A clean motion at each rate, through each level of white noise."""
    velocities = np.gradient(path, period, axis=0)
    size = np.sqrt(path.var(axis=0).sum())
    for step in STEPS:
        truth = np.hstack([path, velocities])[::step]
        rows = pd.DataFrame(truth, columns=["x_true", "y_true", "vx_true", "vy_true"])
        rows = _stamped(rows.assign(t=rows.index * step * period, id=1, sensor=""))
        for noise in NOISES:
            x, y = np.random.default_rng(step).normal(truth[:, :2], noise * size).T
            yield Case(f"{name}/{step}/{noise}", rows.assign(x=x, y=y))


def _stamped(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(stamp=np.rint(table["t"] * 1e6).astype(np.int64) * 1000)
