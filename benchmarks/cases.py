"""The recordings with ground truth that the accuracy and identity benchmarks run on."""

import argparse
import os
from pathlib import Path

import numpy as np
import pandas as pd

from augtrack_ros import TrackerConfig
from augtrack_ros.tracking.recording import Recording
from augtrack_ros.tracking.replay import track_recording


def case_folders(description: str | None) -> list[Path]:
    """The cases that the command line names: folders with a truth.csv of t,id,x,y."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", nargs="?", help="holds the cases; default: $AUGTRACK_DATA/cases")
    folder = parser.parse_args().folder or Path(os.environ.get("AUGTRACK_DATA", "."), "cases")
    cases = sorted(path.parent for path in Path(folder).glob("*/truth.csv"))
    if not cases:
        parser.error(f"{folder} has no */truth.csv; name the folder, or set AUGTRACK_DATA")
    return cases


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path)
    return table.assign(stamp=np.rint(table["t"] * 1e6).astype(np.int64) * 1000)


def as_recording(table: pd.DataFrame) -> Recording:
    ids = table["id"].to_numpy() if "id" in table else None
    return Recording.from_rows(table["stamp"].to_numpy(), table[["x", "y"]].to_numpy(), ids=ids)


def tracked(table: pd.DataFrame, config: TrackerConfig) -> pd.DataFrame:
    """Our tracks of a table, as stamp, id, x, y."""
    return pd.concat(
        pd.DataFrame(rows.positions, columns=["x", "y"]).assign(stamp=rows.stamps, id=rows.ids)
        for rows in track_recording(as_recording(table), config)
    )
