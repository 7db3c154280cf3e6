"""How time and memory grow with tracks and with frames, and the command's start-up time."""

import os
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np

from augtrack_ros import Tracker
from benchmarks.speed.engine import YOUNG_FRAMES, filter_c, with_ids, without_ids, young_frame_time
from benchmarks.speed.results import Result, cost, duration, figure
from benchmarks.speed.scene import PERIOD, Scene

_MOST_TRACKS = 100_000
_MEGABYTE = 1e6


def scaling(effort: float) -> list[Result]:
    results = []
    for name, contender in (("", with_ids), (", no ids", without_ids)):
        fewer, most = (
            young_frame_time(contender, targets, effort)
            for targets in (_MOST_TRACKS // 10, _MOST_TRACKS)
        )
        results.append(cost(f"100,000 targets, ragged{name}", most, "10,000 targets", fewer))
    return results


def memory_per_track(effort: float) -> list[Result]:
    scene, sizes = Scene(_MOST_TRACKS // 4), []
    for contender in (with_ids, filter_c):
        tracemalloc.start()
        step = contender(scene)
        for sample in islice(scene, YOUNG_FRAMES):
            step(sample)
        sizes.append(figure(tracemalloc.get_traced_memory()[0] / scene.targets / 1000))
        tracemalloc.stop()
    return [
        Result(
            f"memory a track, of {scene.targets:,}", f"{sizes[0]} kB", f"filter C, {sizes[1]} kB"
        )
    ]


def churn(effort: float) -> list[Result]:
    frames = round(100_000 * effort)
    # In this process, memory that earlier rows freed would hide any growth.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (early_size, early_time), *_, (size, late_time) = pool.submit(_churn, frames).result()
    growth = (size - early_size) / _MEGABYTE
    return [
        Result(
            f"{frames:,} frames, a new id in each: the last tenth",
            f"{size / _MEGABYTE:.1f} MB, {duration(late_time)}",
            f"the first tenth, {early_size / _MEGABYTE:.1f} MB, {duration(early_time)}",
            f"{growth:+.1f} MB",
        )
    ]


def _churn(frames: int) -> list[tuple[int, float]]:
    """Resident bytes and mean seconds a frame, after each tenth. Each id is seen ten times."""
    tracker = Tracker()
    random = np.random.default_rng(0)
    marks, tenth = [], frames // 10
    for first in range(0, frames, tenth):
        started = time.process_time()
        for frame in range(first, first + tenth):
            ids = np.arange(frame, frame + 10)
            positions = 100.0 * (ids[:, None] % 64) + random.normal(size=(10, 2))
            tracker.update(1.0 + frame * PERIOD, positions, ids)
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        marks.append((pages * os.sysconf("SC_PAGE_SIZE"), (time.process_time() - started) / tenth))
    return marks


def help_time(effort: float) -> list[Result]:
    def run(*arguments: str) -> float:
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started

    pairs = [(run("-m", "augtrack_ros", "--help"), run("-c", "")) for _ in range(int(30 * effort))]
    ours, bare = map(median, zip(*pairs, strict=True))
    return [
        Result(
            "`augtrack --help`",
            duration(ours),
            f"Python doing nothing, {duration(bare)}",
            f"{(ours - bare) * 1e3:+.0f} ms",
        )
    ]
