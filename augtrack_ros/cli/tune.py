"""`augtrack tune`: a params file fitted to a recording."""

import argparse
import sys
from collections.abc import Iterable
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
from augtrack_ros.cli.tuned_rate import state_rate
from augtrack_ros.config import AXIS_SETTINGS, TrackerConfig, flatten
from augtrack_ros.files.output import whole_file
from augtrack_ros.files.params import format_params
from augtrack_ros.files.reading import input_files
from augtrack_ros.tuning.fitting import Tuning, lags_to_try, tune_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    parser.add_argument("--truth", metavar="FILE", help="the true positions, if they are known")
    parser.add_argument("-o", "--output", metavar="YAML", help="instead of standard output")
    parser.epilog = (
        "It chooses the orders, turn rate, pole and gate, or auto_tune where that is better.\n"
        "Values given with -p stay."
    )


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
        text = _params(tuning, given_parameters(arguments))
        if draft is None:
            sys.stdout.write(text)
        else:
            draft.write_text(text, encoding="utf-8")
    say(_summary(tuning, estimated=arguments.truth is None))
    return 0


def _tune(arguments: argparse.Namespace, config: TrackerConfig) -> Tuning:
    loaded, truth = load_inputs(arguments), None
    if arguments.truth is not None:
        truth = load_table_or_bag(arguments, arguments.truth, loaded.source.origin)
    recording = loaded.recordings
    lags = lags_to_try(config.lag)
    with progress_bar("tuning", len(lags), unit="lags") as advance:
        return tune_recording(recording, config, assignments(arguments), truth, lags, advance)


def _params(tuning: Tuning, given: Iterable[str]) -> str:
    config, values = tuning.config, tuning.config.to_parameters()
    names = ["auto_tune", *AXIS_SETTINGS, "lag", *flatten({"axes": config.axes})]
    names += [n for n in ("start", "outlier_gate") if values[n] != getattr(TrackerConfig, n)]
    names += [name for name in given if not name.startswith("axes.")]
    comments = [state_rate(tuning.period), *_advice(tuning)]
    text = format_params({name: values[name] for name in names})
    return "".join(f"# {line}\n" for line in comments) + text


def _advice(tuning: Tuning) -> list[str]:
    errors, adapts = tuning.errors_by_lag[tuning.config.lag], tuning.config.auto_tune
    if not errors.favour_adapting:
        return ["A fixed design is better here; for it, leave out -p auto_tune."] if adapts else []
    verdict = "better than" if errors.adapting < errors.fixed else "as good as"
    finding = f"Adapting is {verdict} the best fixed design on this recording"
    if adapts:
        return [f"{finding}, so auto_tune is on.", "For that design, add -p auto_tune:=false."]
    return [f"{finding}.", "To adapt, give no design: auto_tune is then on."]


def _summary(tuning: Tuning, estimated: bool) -> str:
    period, config = tuning.period, tuning.config
    lines = [f"Tuned on {tuning.detections} detections, {period * 1000:.4g} ms apart."]
    lines.append("The best fixed design:")
    for axis in tuning.axes:
        own = tuning.design.for_axis(axis)
        lines.append(f"  {axis}: " + ", ".join(f"{n} {getattr(own, n):g}" for n in AXIS_SETTINGS))
    if estimated:
        lines += [
            f"The detections' noise is about {tuning.noise:.3g} RMS. These estimates are of the",
            "share of it that remains; a detector's slow errors look like motion, and stay.",
        ]
    else:
        lines.append(f"The detections' error is {tuning.noise:.3g} RMS. The share that remains:")
    lines += ["  lag  delay, ms  adapting  fixed, if tuned for that lag"]
    for lag, errors in tuning.errors_by_lag.items():
        row = f"  {lag:3d}  {lag * period * 1000:9.0f}  {errors.adapting:8.3f}  {errors.fixed:5.3f}"
        written = f"  written: {'adapting' if config.auto_tune else 'fixed'}"
        lines.append(row + written * (lag == config.lag))
    return "\n".join(lines + _advice(tuning))
