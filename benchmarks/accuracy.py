"""Error over that of the raw detections, beside filters that are tuned on the truth."""

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros import TrackerConfig
from augtrack_ros.tuning.fitting import tune_recording
from benchmarks import smoothers
from benchmarks.cases import as_recording, case_folders, read_table, tracked

_TRACKING_INDICES = np.geomspace(1e-3, 30, 46)
_CUTOFFS, _BETAS = (
    grid.ravel() for grid in np.meshgrid(np.geomspace(0.03, 30, 16), np.geomspace(1e-4, 100, 19))
)


class Case:
    """Detections with ids in measured.csv, and the truth at the same times in truth.csv."""

    def __init__(self, folder: Path) -> None:
        self.measured = read_table(folder / "measured.csv")
        self._truth = read_table(folder / "truth.csv")
        self._rows = self.measured.merge(self._truth, on=["stamp", "id"], suffixes=("", "_true"))
        self._raw = self._squared_error(self._rows[["x", "y"]].to_numpy(), self._rows)

    def ours(self, config: TrackerConfig) -> float:
        """A row with no output counts at its raw error."""
        output = self._rows[["stamp", "id"]].merge(tracked(self.measured, config), how="left")
        positions = output[["x", "y"]].fillna(self._rows[["x", "y"]]).to_numpy()
        return float(np.sqrt(self._squared_error(positions, self._rows) / self._raw))

    def tuned(self, lag: int, on_truth: bool = False) -> float:
        truth = as_recording(self._truth) if on_truth else None
        tuning = tune_recording(as_recording(self.measured), TrackerConfig(lag=lag), truth=truth)
        return self.ours(tuning.config)

    def one_euro(self) -> float:
        return self._best(lambda times, xy: smoothers.one_euro(times, xy, _CUTOFFS, _BETAS))

    def kalman(self, lag: int) -> float:
        period = np.median(np.diff(np.unique(self.measured["t"])))

        def smooth(times: np.ndarray, positions: np.ndarray) -> np.ndarray:
            steps = np.maximum(np.rint(np.diff(times, prepend=times[0]) / period), 1)
            return smoothers.kalman(np.cumsum(steps).astype(int), positions, _TRACKING_INDICES, lag)

        return self._best(smooth)

    def _best(self, smooth: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> float:
        errors = sum(
            self._squared_error(smooth(track["t"].to_numpy(), track[["x", "y"]].to_numpy()), track)
            for _, track in self._rows.groupby("id")
        )
        return float(np.sqrt(np.min(errors) / self._raw))

    @staticmethod
    def _squared_error(positions: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        return np.sum((positions - rows[["x_true", "y_true"]].to_numpy()) ** 2, axis=(-2, -1))


def contenders(lag: int) -> dict[str, Callable[[Case], float]]:
    causal = {} if lag else {"1€, on the truth": Case.one_euro}
    return causal | {
        "Kalman, on the truth": lambda case: case.kalman(lag),
        "defaults": lambda case: case.ours(TrackerConfig(lag=lag)),
        "`auto_tune`": lambda case: case.ours(TrackerConfig(lag=lag, auto_tune=True)),
        "`tune`": lambda case: case.tuned(lag),
        "`tune --truth`": lambda case: case.tuned(lag, on_truth=True),
    }


def main() -> None:
    logging.getLogger("augtrack_ros").setLevel(logging.ERROR)
    cases = {folder.name: Case(folder) for folder in case_folders(__doc__)}
    for lag in (2, 0):
        columns = contenders(lag)
        print(f"| Lag {lag} |", *(f"{name} |" for name in columns))
        print("|---" * (len(columns) + 1) + "|")
        table = []
        for name, case in cases.items():
            table.append([error(case) for error in columns.values()])
            print(f"| {name} |", *(f"{error:.3f} |" for error in table[-1]), flush=True)
        means = np.exp(np.log(table).mean(axis=0))
        print("| geometric mean |", *(f"**{error:.3f}** |" for error in means), end="\n\n")


if __name__ == "__main__":
    main()
