"""`augtrack tune`: a params file fitted to a recording."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path

from augtrack_ros.cli.inputs import (
    add_input_options,
    input_paths,
    load_inputs,
    load_table_or_bag,
    say,
)
from augtrack_ros.cli.options import assignments, given_parameters, load_config
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.config import AXIS_SETTINGS, TrackerConfig, flatten
from augtrack_ros.files.output import whole_file
from augtrack_ros.files.params import format_params
from augtrack_ros.files.reading import input_files
from augtrack_ros.tuning.fitting import tune_recording
from augtrack_ros.tuning.offline import Tuning, lags_to_try


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    parser.add_argument("--truth", metavar="FILE", help="the true positions, if they are known")
    parser.add_argument("-o", "--output", metavar="YAML", help="instead of standard output")
    parser.epilog = "The orders, turn rate and pole are chosen. Values given with -p stay fixed."


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments)
    inputs = input_paths(arguments) + (
        input_files(Path(arguments.truth)) if arguments.truth else []
    )
    with ExitStack() as files:
        draft = None
        if arguments.output not in (None, "-"):
            draft = files.enter_context(whole_file(arguments.output, inputs))
        tuning = _tune(arguments, config)

        values = tuning.config.to_parameters()
        kept = [name for name in given_parameters(arguments) if not name.startswith("axes.")]
        names = [*AXIS_SETTINGS, "lag", *flatten({"axes": tuning.config.axes}), *kept]
        text = format_params({name: values[name] for name in names})
        text = f"# Tuned for {1 / tuning.period:.4g} frames a second.\n{text}"
        if draft is None:
            sys.stdout.write(text)
        else:
            draft.write_text(text, encoding="utf-8")
    say(_summary(tuning, estimated=arguments.truth is None))
    return 0


def _tune(arguments: argparse.Namespace, config: TrackerConfig) -> Tuning:
    recording = load_inputs(arguments).recordings
    truth = None if arguments.truth is None else load_table_or_bag(arguments, arguments.truth)
    lags = lags_to_try(config.lag)
    with progress_bar("tuning", len(lags), unit="lags") as advance:
        return tune_recording(recording, config, assignments(arguments), truth, lags, advance)


def _summary(tuning: Tuning, estimated: bool) -> str:
    period = tuning.period
    lines = [f"tuned on {tuning.detections} detections, {period * 1000:.4g} ms apart"]
    for axis in tuning.axes:
        own = tuning.config.for_axis(axis)
        lines.append(f"  {axis}: " + ", ".join(f"{n} {getattr(own, n):g}" for n in AXIS_SETTINGS))
    if estimated:
        lines += [
            f"The detections' noise is about {tuning.noise:.3g} RMS. These estimates are of the",
            "share of it that remains; a detector's slow errors look like motion, and stay.",
        ]
    else:
        lines.append(f"The detections' error is {tuning.noise:.3g} RMS. The share that remains:")
    lines += ["  lag  delay, ms  error, if tuned for that lag"]
    for lag, error in tuning.errors_by_lag.items():
        chosen = f"  written; {tuning.error_before:.2f} before tuning" * (lag == tuning.config.lag)
        lines.append(f"  {lag:3d}  {lag * period * 1000:9.0f}  {error:.2f}{chosen}")
    return "\n".join(lines)
