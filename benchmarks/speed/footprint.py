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

from augtrack_ros import Tracker, TrackerConfig
from benchmarks.speed.engine import SETTLING_FRAMES, frame_times, with_ids
from benchmarks.speed.results import Result, duration, figure
from benchmarks.speed.scene import FILTER_C, PERIOD, Scene

_MOST_TRACKS = 100_000
_MEGABYTE = 1e6


def scaling(effort: float) -> list[Result]:
    (fewer,) = frame_times(Scene(_MOST_TRACKS // 10), [with_ids], effort)
    (most,) = frame_times(Scene(_MOST_TRACKS), [with_ids], effort)
    growth = most / fewer
    return [
        Result(
            "100,000 settled tracks",
            duration(most),
            f"10,000 tracks, {duration(fewer)}",
            f"{figure(growth)}× the time",
            "linear: at most 20×",  # the larger bank outgrows the processor's cache
            growth <= 20,
        )
    ]


def memory_per_track(effort: float) -> list[Result]:
    scene = Scene(_MOST_TRACKS)
    tracemalloc.start()
    step = with_ids(scene)
    for sample in islice(scene, SETTLING_FRAMES):
        step(sample)
    held, peak = (size / scene.targets for size in tracemalloc.get_traced_memory())
    tracemalloc.stop()
    ours = f"{held:,.0f} B; {peak:,.0f} B at the peak"
    return [Result("memory a track, of 100,000", ours, target="under 2 kB", met=held < 2000)]


def churn(effort: float) -> list[Result]:
    frames = round(1_000_000 * effort)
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
            "flat: under 1 MB",
            growth < 1,
        )
    ]


def _churn(frames: int) -> list[tuple[int, float]]:
    """Resident bytes and mean seconds a frame, after each tenth. Each id is seen ten times."""
    tracker = Tracker(TrackerConfig(**FILTER_C))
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
            "instant: under +100 ms",
            ours - bare < 0.1,
        )
    ]
