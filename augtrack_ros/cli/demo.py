"""`augtrack demo`: targets that stop, turn and bounce, through the real node."""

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

# A user's params file describes their own sensors, and the demo plays one of its own.
_WIRING = {"input_type": "auto", "input_topics": "", "target_frame": "", "output_rate": 0}
_NOT_FOR_THE_DEMO = ("inputs.", "fields.")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        default="demo.png",
        help="the picture (default: demo.png)",
    )
    parser.epilog = "The node runs with no settings, unless --config or -p gives some."


def run(arguments: argparse.Namespace) -> int:
    import numpy as np
    from matplotlib.backend_bases import FigureCanvasBase

    from augtrack_ros.cli import demo_scene
    from augtrack_ros.node.demo.round_trip import track_through_node

    given = load_config(arguments).to_parameters() | _WIRING
    settings = {name: given[name] for name in given if not name.startswith(_NOT_FOR_THE_DEMO)}
    formats = FigureCanvasBase.get_supported_filetypes()
    if Path(arguments.output).suffix[1:].lower() not in formats:
        raise InputError(f"{arguments.output}: a picture's name ends in .png, .svg or .pdf")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # or the node would outlive us
    targets = demo_scene.truths()
    truth = np.stack(list(targets.values()), axis=1)
    detections = demo_scene.detections(truth)
    with whole_file(arguments.output, filter(None, [arguments.config])) as picture:
        tracked = track_through_node(demo_scene.TIMES, detections, settings, _say)
        _print_errors(list(targets), np.stack([detections, tracked]) - truth)
        _draw(list(targets), demo_scene.TIMES, truth, detections, tracked, picture)
    _say(f"the picture is in {arguments.output}")
    return 0


def _print_errors(names: list[str], offsets: "np.ndarray") -> None:
    """`offsets` from the truth are by raw or smoothed, frame, target and axis."""
    import numpy as np

    came = np.isfinite(offsets).all(axis=(0, 2, 3))
    if not came.any():
        raise InputError("the node did not track the targets with these parameters")
    squares = (offsets[:, came] ** 2).sum(axis=3).mean(axis=1)
    rows = {f"the target that {name}": each for name, each in zip(names, squares.T, strict=True)}
    print(f"{'RMS error, cm':24}{'raw':>8}{'smoothed':>10}")
    for name, square in (rows | {"whole scene": squares.mean(axis=1)}).items():
        raw, smoothed = 100 * np.sqrt(square)
        print(f"{name:24}{raw:8.1f}{smoothed:10.1f}")
    print(f"{came.sum()} of {len(came)} frames came back")


def _draw(
    names: list[str],
    times: "np.ndarray",
    truth: "np.ndarray",
    detections: "np.ndarray",
    tracked: "np.ndarray",
    path: Path,
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4.6), constrained_layout=True)
    panels = figure.subplots(2, len(names), gridspec_kw={"height_ratios": [2.2, 1]}, sharey="row")
    for target, (name, (plane, errors)) in enumerate(zip(names, panels.T, strict=True)):
        true, seen, found = truth[:, target], detections[:, target], tracked[:, target]
        plane.plot(*seen.T, ".", color="0.65", markersize=3, label="detections")
        plane.plot(*found.T, color=f"C{target}", linewidth=1.4, label="track")
        plane.set(title=f"A target that {name}", xlabel="x, m")
        for positions, color in ((seen, "0.75"), (found, f"C{target}")):
            distances = 100 * ((positions - true) ** 2).sum(axis=1) ** 0.5
            errors.plot(times, distances, color=color, linewidth=0.9)
        errors.set(xlabel="time, s")
    panels[0, 0].set(ylabel="y, m")
    panels[0, 0].legend(loc="upper left", frameon=False)
    panels[1, 0].set(ylabel="error, cm")
    figure.savefig(path, dpi=100)


def _say(text: str) -> None:
    print(text, file=sys.stderr)
