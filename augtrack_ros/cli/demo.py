"""`augtrack demo`: the paper's Scenario 1 through the real node, redesigned midway."""

import argparse
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from augtrack_ros.cli.options import load_config
from augtrack_ros.errors import InputError
from augtrack_ros.files.output import whole_file

if TYPE_CHECKING:
    import numpy as np

    from augtrack_ros.design.scenarios import Scenario

_REDESIGN_FRAME = 95
_FILTER_C = {"target_order": 2, "turn_rate": 2.5, "jitter_order": 1, "pole": 0.8}
_PARTS = {
    "before the redesign": slice(_REDESIGN_FRAME),
    "after it": slice(_REDESIGN_FRAME, 160),
    "after it, with jitter": slice(160, None),
    "whole scene": slice(None),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        default="demo.png",
        help="the picture (default: demo.png)",
    )
    parser.epilog = "--config and -p set the design that the node starts with."


def run(arguments: argparse.Namespace) -> int:
    from matplotlib.backend_bases import FigureCanvasBase

    from augtrack_ros.design.scenarios import scenario_1
    from augtrack_ros.node.demo import track_through_node

    settings = load_config(arguments).to_parameters() | {"input_type": "auto"}
    formats = FigureCanvasBase.get_supported_filetypes()
    if Path(arguments.output).suffix[1:].lower() not in formats:
        raise InputError(f"{arguments.output}: a picture's name ends in .png, .svg or .pdf")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # or the node would outlive us
    scene = scenario_1()
    with whole_file(arguments.output, filter(None, [arguments.config])) as picture:
        tracked = track_through_node(
            scene.times, scene.measurements, settings, (_REDESIGN_FRAME, _FILTER_C), _say
        )
        _print_errors(scene, tracked)
        _draw(scene, tracked, picture)
    _say(f"the picture is in {arguments.output}")
    return 0


def _errors(scene: "Scenario", positions: "np.ndarray") -> "np.ndarray":
    return ((positions - scene.truth) ** 2).sum(axis=1) ** 0.5


def _print_errors(scene: "Scenario", tracked: "np.ndarray") -> None:
    import numpy as np

    errors = np.column_stack([_errors(scene, scene.measurements), _errors(scene, tracked)])
    came = np.isfinite(errors[:, 1])
    if not came.any():
        raise InputError("the node published no tracks with these parameters")
    print(f"{'RMS error, pixels':24}{'raw':>8}{'smoothed':>10}")
    for name, frames in _PARTS.items():
        if len(part := errors[frames][came[frames]]):
            raw, smoothed = np.sqrt((part**2).mean(axis=0))
            print(f"{name:24}{raw:8.2f}{smoothed:10.2f}")
    print(f"{came.sum()} of {len(came)} frames came back")


def _draw(scene: "Scenario", tracked: "np.ndarray", path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), constrained_layout=True)
    plane, errors = figure.subplots(1, 2)
    plane.plot(*scene.measurements.T, ".", color="0.6", markersize=3, label="detections")
    plane.plot(*scene.truth.T, "k--", linewidth=0.8, label="truth")
    errors.plot(scene.times, _errors(scene, scene.measurements), color="0.6", linewidth=0.8)
    for label, frames in {
        "first design": slice(_REDESIGN_FRAME + 1),
        "redesigned: turn and jitter": slice(_REDESIGN_FRAME, None),
    }.items():
        plane.plot(*tracked[frames].T, label=label)
        errors.plot(scene.times[frames], _errors(scene, tracked)[frames])
    plane.set(xlabel="x, pixels", ylabel="y, pixels", title="Tracks from the node")
    plane.set_aspect("equal", "datalim")
    plane.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncol=2, frameon=False)
    errors.set(xlabel="time, s", ylabel="pixels", title="Distance from the truth")
    figure.savefig(path, dpi=100)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
