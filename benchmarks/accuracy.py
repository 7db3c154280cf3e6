"""Error with no settings over that of the raw detections, beside a Kalman smoother that is tuned
on the truth. Recordings in the folder AUGTRACK_DATA are scored too."""

import argparse
import logging
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros import TrackerConfig
from benchmarks import cases
from benchmarks.cases import Case
from benchmarks.smoothers import best_kalman

LAGS = [0, 2, 8]
HARMED = 1.1
# The filter's constants were chosen on these. The rest are reported apart.
CHOSEN_ON = {
    *("arm", "ball", "bounce", "drone-star", "handheld", "swing"),
    *("crazyflie-circle", "kitti-0006", "pets09", "uwb-outdoor"),
}
_YOUNG = 20  # detections, during which a track's velocity and deviation are not scored


def scores(case: Case) -> Iterator[dict]:
    is_one_sensor = case.rows["sensor"].nunique() == 1
    kalman = best_kalman(case, LAGS) if is_one_sensor else {}
    for lag in LAGS:
        tracked = case.tracked(TrackerConfig(lag=lag))
        score = {"case": case.name, "lag": lag, "ours": case.over_raw(tracked), "Kalman": np.nan}
        if kalman:
            score["Kalman"] = case.error(kalman[lag][:, :2]) / case.raw_error
        if "vx_true" in case.rows:
            tracked.iloc[:_YOUNG] = kalman[lag][:_YOUNG] = np.nan
            velocity = case.error(tracked[["vx", "vy"]].to_numpy(), "v")
            stated = np.sqrt(tracked["x_variance"].mean() + tracked["y_variance"].mean())
            score["velocity"] = velocity / case.error(kalman[lag][:, 2:], "v")
            score["deviation"] = stated / case.error(tracked[["x", "y"]].to_numpy())
        yield score


def summary(name: str, table: pd.DataFrame) -> Iterator[dict]:
    for lag, rows in table.groupby("lag"):
        is_aside = ~rows["case"].str.partition("/")[0].isin(CHOSEN_ON)
        worst = rows.loc[rows["ours"].idxmax()]
        yield {
            "Cases": f"{len(rows)} {name}",
            "Lag": lag,
            "augtrack": _mean(rows["ours"]),
            "Kalman": _mean(rows["Kalman"]),
            "Set aside: augtrack": _mean(rows["ours"][is_aside]),
            "Set aside: Kalman": _mean(rows["Kalman"][is_aside]),
            "Worst": f"{worst['ours']:.2f} ({worst['case']})",
            f"Above {HARMED}": (rows["ours"] > HARMED).sum(),
        } | (
            {"Velocity": _mean(rows["velocity"]), "Deviation": rows["deviation"].median()}
            if "velocity" in rows
            else {}
        )


def by_case(table: pd.DataFrame) -> Iterator[dict]:
    for name, rows in table.groupby("case", sort=False):
        yield {"Case": name} | {
            f"{who}, lag {row['lag']}": row[column]
            for _, row in rows.iterrows()
            for who, column in (("augtrack", "ours"), ("Kalman", "Kalman"))
        }


def _mean(ratios: pd.Series) -> float:
    return float(np.exp(np.log(ratios).mean()))


def _print(rows: Iterable[dict]) -> None:
    table = pd.DataFrame(rows).astype(object).fillna("")
    print("|", " | ".join(table.columns), "|\n" + "|---" * len(table.columns) + "|")
    for row in table.itertuples(index=False):
        print("|", " | ".join(f"{v:.3f}" if isinstance(v, float) else str(v) for v in row), "|")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", action="store_true", help="list every motion case too")
    arguments = parser.parse_args()
    logging.getLogger("augtrack_ros").setLevel(logging.ERROR)
    groups = {"generated motions": cases.generated_motions()}
    if folder := os.environ.get("AUGTRACK_DATA"):
        groups["other motions"] = cases.recorded_motions(Path(folder))
        groups["recordings"] = cases.recordings(Path(folder))
        groups["cameras"] = cases.cameras(Path(folder))
    summaries = []
    for name, group in groups.items():
        table = pd.DataFrame([score for case in group for score in scores(case)])
        if len(table) and (arguments.each or "velocity" not in table):
            _print(by_case(table))
        if len(table) and name != "cameras":
            summaries += summary(name, table)
    _print(summaries)


if __name__ == "__main__":
    main()
