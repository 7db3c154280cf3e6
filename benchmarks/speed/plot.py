"""The picture of cost against tracks."""

from importlib.util import find_spec
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.speed import peers
from benchmarks.speed.engine import with_ids, without_ids, young_frame_time

_TRACKS = (1, 10, 100, 1000, 10_000, 100_000)
# Each line's contender, the most tracks that it handles in bearable time, and its style.
_LINES = {
    "augtrack, with ids": (with_ids, 100_000, "C0o-"),
    "augtrack, without ids": (without_ids, 100_000, "C0s--"),
    "simdkalman, with ids": (peers.simdkalman, 100_000, "C1o-"),
    "OpenCV, with ids": (peers.opencv, 10_000, "C2o-"),
    "norfair-rs, without ids": (peers.norfair, 1000, "C3s--"),
}


def draw(path: Path, effort: float) -> None:
    lines = dict(_LINES)
    if not find_spec("norfair_rs"):  # it needs Python 3.12
        del lines["norfair-rs, without ids"]
    milliseconds = {
        label: [1e3 * young_frame_time(contender, n, effort) for n in _TRACKS if n <= most]
        for label, (contender, most, _) in lines.items()
    }

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, times in milliseconds.items():
        axes.loglog(_TRACKS[: len(times)], times, _LINES[label][2], label=label, markersize=4)
    axes.axhline(1e3 / 30, color="gray", linewidth=0.8)
    axes.annotate(
        "a frame at 30 Hz", (1, 1e3 / 30), (0, -14), textcoords="offset points", color="gray"
    )
    axes.set(xlabel="targets", ylabel="median time a frame (ms)")
    axes.set_xticks(_TRACKS, [f"{tracks:,}" for tracks in _TRACKS])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", labelspacing=0.2, fontsize="small")
    figure.savefig(path, dpi=100)
