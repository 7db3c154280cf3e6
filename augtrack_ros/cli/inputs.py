"""The file or bag that `smooth`, `play` and `tune` read."""

import argparse

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import NANOSECONDS
from augtrack_ros.tracking.recording import Recording


def add_input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of detections")


def load_recording(arguments: argparse.Namespace, path: str | None = None) -> Recording:
    """Read `arguments.file`, or `path`."""
    import pandas as pd

    table = pd.read_csv(path or arguments.file, dtype={"id": str}, keep_default_na=False)
    if not {"t", "x", "y"} <= set(table):
        raise InputError(f"{path or arguments.file} needs the columns t, x and y")
    axes = table[[axis for axis in "xyz" if axis in table]]
    return Recording.from_rows(
        np.rint(table["t"].to_numpy(float) * NANOSECONDS).astype(np.int64),
        axes.apply(pd.to_numeric, errors="coerce").to_numpy(float),
        ids=table["id"].to_numpy(object) if "id" in table else None,
    )
