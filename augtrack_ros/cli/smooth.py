"""`augtrack smooth`: the tracks of files or bags."""

import argparse
import io
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields, replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from augtrack_ros.cli.inputs import add_input_options, input_paths, load_inputs, say
from augtrack_ros.cli.options import load_config
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.errors import InputError
from augtrack_ros.files.output import whole_file
from augtrack_ros.files.source import Source
from augtrack_ros.files.writers import WRITERS
from augtrack_ros.tracking.faults import CAUSES
from augtrack_ros.tracking.frame import Tracks
from augtrack_ros.tracking.recording import TrackRows
from augtrack_ros.tracking.replay import Replay, as_rows

_KEPT_AT_ONCE = 500  # outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="instead of standard output; NAME.mcap is a bag"
    )
    parser.add_argument(
        "--format", choices=WRITERS, help="csv (the default), mot for TrackEval, or tum for evo"
    )
    parser.add_argument(
        "--detected-only", action="store_true", help="leave out the rows in which a track coasts"
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="draw raw against smoothed, as PNG, SVG or PDF"
    )


def run(arguments: argparse.Namespace) -> int:
    output = None if arguments.output == "-" else arguments.output
    as_bag = output is not None and _is_bag(output, arguments.format)
    inputs = input_paths(arguments)
    with ExitStack() as files, _held_warnings() as logged:
        replay = Replay(load_config(arguments))
        # Whatever can refuse an output does so before the long work.
        if arguments.plot is not None:
            from augtrack_ros.cli import smooth_plot

            smooth_plot.check_name(arguments.plot)
            if output is not None and Path(output).resolve() == Path(arguments.plot).resolve():
                raise InputError("-o and --plot name the same file")
            picture = files.enter_context(whole_file(arguments.plot, inputs))
        if as_bag:
            from augtrack_ros.files.bags.writer import write_mcap
        draft = None if output is None else files.enter_context(whole_file(output, inputs))

        loaded = load_inputs(arguments, as_messages=as_bag)
        source = Source(loaded.recordings.joined(), loaded.time_base)
        drawn: list[TrackRows] = []
        with progress_bar("tracking", len(loaded.recordings)) as advance:
            outputs = replay.outputs(loaded.recordings, advance)
            if arguments.detected_only:
                outputs = map(_detected, outputs)
            if arguments.plot is not None:
                outputs = _keeping(outputs, drawn)
            if as_bag and draft:
                write_mcap(draft, outputs, loaded.decoder, source.recording, loaded.is_metric)
            else:
                stream = files.enter_context(_text_stream(draft))
                stream.writelines(WRITERS[arguments.format or "csv"](as_rows(outputs), source, say))
        if arguments.plot is not None:
            title = ", ".join(Path(name).name for name in arguments.files)
            smooth_plot.draw(picture, title, source, loaded.recordings.parts, drawn)
    _report(replay, logged.buffer)
    return 0


def _is_bag(output: str, text_format: str | None) -> bool:
    name = Path(output).name.lower()
    if name.removesuffix(".zstd").endswith((".db3", ".bag")) or name.endswith(".mcap.zstd"):
        raise InputError(f"-o {output}: that kind of bag is not written; end the name in .mcap")
    if name.endswith((".png", ".svg", ".pdf")):
        raise InputError(f"-o {output}: that is for the tracks; for a picture, use --plot")
    if name.endswith(".mcap") and text_format:
        raise InputError(f"--format {text_format} is text, and {output} would be a bag")
    return name.endswith(".mcap")


@contextmanager
def _text_stream(path: Path | None) -> Iterator[TextIO]:
    if path is not None:
        with path.open("w", encoding="utf-8", newline="") as stream:
            yield stream
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # ids may not fit the locale
    yield sys.stdout
    sys.stdout.flush()


@contextmanager
def _held_warnings() -> Iterator[BufferingHandler]:
    """Keep the tracker's warnings for the end, when their counts are known."""
    logger, handler = logging.getLogger("augtrack_ros"), BufferingHandler(capacity=sys.maxsize)
    logger.addHandler(handler)
    try:
        yield handler
    finally:
        logger.removeHandler(handler)


def _report(replay: Replay, logged: list[logging.LogRecord]) -> None:
    messages = [record.getMessage() for record in logged]
    for cause, count in replay.tracker.counts.most_common():
        detailed = next((text for text in messages if text.startswith(CAUSES[cause])), None)
        say(f"{detailed or CAUSES[cause]}: {'once' if count == 1 else f'{count} times'}")
    for text in messages:
        if not text.startswith(tuple(CAUSES.values())):
            say(text)
    for text, share in replay.warnings.items():
        part = "" if share == 1 else f" (for {max(share, 0.01):.0%} of the recording)"
        say(f"warning: {text}{part}")


def _detected(tracks: Tracks) -> Tracks:
    kept = tracks.detections >= 0
    if kept.all():
        return tracks
    columns = {column.name: getattr(tracks, column.name) for column in fields(Tracks)}
    rows: dict[str, Any] = {n: c[kept] for n, c in columns.items() if isinstance(c, np.ndarray)}
    return replace(tracks, **rows)


def _keeping(outputs: Iterable[Tracks], kept: list[TrackRows]) -> Iterator[Tracks]:
    """Pass the outputs on, and keep them as columns, which take far less room."""
    batch: list[Tracks] = []
    for tracks in outputs:
        batch.append(tracks)
        if len(batch) == _KEPT_AT_ONCE:
            kept += as_rows(batch)
            batch = []
        yield tracks
    kept += as_rows(batch)
