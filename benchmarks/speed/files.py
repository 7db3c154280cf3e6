"""`augtrack smooth` from a file to a file, beside pandas."""

import os
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.speed.results import Result, cost
from benchmarks.speed.scene import Scene

_ROWS = 1_000_000


def smooth(effort: float) -> list[Result]:
    scene, rows = Scene(3), round(_ROWS * effort)
    with TemporaryDirectory() as folder:
        source, output, copy = (Path(folder, f"{name}.csv") for name in ("in", "out", "copy"))
        _table(scene, rows).to_csv(source, index=False, float_format="%.6f")
        ours = _processor_seconds("smooth", str(source), "-o", str(output))
        tracks = pd.read_csv(output)
        last = tracks.tail(scene.targets)
        scene.check(last["t"].max(), last[["x", "y"]].to_numpy())

        def by_pandas(written: pd.DataFrame | None) -> float:
            started = time.process_time()
            table = pd.read_csv(source)
            (table if written is None else written).to_csv(copy, index=False)
            return time.process_time() - started

        work = f"`smooth`, {rows:,} ragged rows of three targets"
        return [
            cost(work, ours, "pandas reading and writing the same", by_pandas(tracks)),
            cost("the same", ours, "pandas copying the input", by_pandas(None)),
        ]


def _table(scene: Scene, rows: int) -> pd.DataFrame:
    times, positions, ids = zip(*islice(scene, rows * 2 // 5), strict=True)
    x, y = np.concatenate(positions).T
    stamps = np.repeat(times, list(map(len, ids)))
    return pd.DataFrame({"t": stamps, "id": np.concatenate(ids), "x": x, "y": y}).head(rows)


def _processor_seconds(*arguments: str) -> float:
    before = os.times()
    command = [sys.executable, "-m", "augtrack_ros", *arguments]
    subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
