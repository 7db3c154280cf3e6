"""`augtrack smooth`: the tracks of a file or a bag."""

import argparse
import io
import logging
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path

from augtrack_ros.cli.inputs import add_input_options, load_source, say
from augtrack_ros.cli.options import load_config
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.errors import InputError
from augtrack_ros.files.output import whole_file
from augtrack_ros.files.reading import input_files
from augtrack_ros.files.writers import WRITERS
from augtrack_ros.tracking.faults import CAUSES
from augtrack_ros.tracking.recording import TrackRows
from augtrack_ros.tracking.replay import track_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="instead of standard output")
    parser.add_argument(
        "--format",
        choices=WRITERS,
        default="csv",
        help="csv (the default), mot for TrackEval, or tum for evo",
    )
    parser.add_argument(
        "--detected-only", action="store_true", help="leave out the rows in which a track coasts"
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="draw raw against smoothed, as PNG, SVG or PDF"
    )


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments)
    output = None if arguments.output == "-" else arguments.output
    inputs = [*input_files(Path(arguments.file)), *filter(None, [arguments.config])]
    counts: Counter[str] = Counter()
    drawn: list[TrackRows] = []
    with ExitStack() as files, _held_warnings() as warnings:
        # Whatever can refuse an output does so before the long work.
        if arguments.plot is not None:
            from augtrack_ros.cli import smooth_plot

            smooth_plot.check_name(arguments.plot)
            if output is not None and Path(output).resolve() == Path(arguments.plot).resolve():
                raise InputError("-o and --plot name the same file")
            picture = files.enter_context(whole_file(arguments.plot, inputs))
        stream = sys.stdout
        if output is not None:
            draft = files.enter_context(whole_file(output, inputs))
            stream = files.enter_context(draft.open("w", encoding="utf-8", newline=""))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # ids may not fit the locale

        source = load_source(arguments)
        with progress_bar("tracking", len(source.recording)) as advance:
            chunks = track_recording(source.recording, config, advance, counts)
            if arguments.detected_only:
                chunks = map(_detected, chunks)
            if arguments.plot is not None:
                chunks = _keeping(chunks, drawn)
            stream.writelines(WRITERS[arguments.format](chunks, source, say))
        stream.flush()
        if arguments.plot is not None:
            smooth_plot.draw(picture, Path(arguments.file).name, source, drawn)
    _report(counts, warnings.buffer)
    return 0


@contextmanager
def _held_warnings() -> Iterator[BufferingHandler]:
    """Keep the tracker's warnings for the end, when their counts are known."""
    logger, handler = logging.getLogger("augtrack_ros"), BufferingHandler(capacity=sys.maxsize)
    logger.addHandler(handler)
    try:
        yield handler
    finally:
        logger.removeHandler(handler)


def _report(counts: Counter[str], warnings: list[logging.LogRecord]) -> None:
    messages = [record.getMessage() for record in warnings]
    for cause, count in counts.most_common():
        detailed = next((text for text in messages if text.startswith(CAUSES[cause])), None)
        say(f"{detailed or CAUSES[cause]}: {'once' if count == 1 else f'{count} times'}")
    for text in messages:
        if not text.startswith(tuple(CAUSES.values())):
            say(text)


def _detected(rows: TrackRows) -> TrackRows:
    kept = rows.detections >= 0
    columns = {name: column[kept] for name, column in vars(rows).items() if column is not None}
    return TrackRows(**columns)


def _keeping(chunks: Iterable[TrackRows], kept: list[TrackRows]) -> Iterator[TrackRows]:
    for rows in chunks:
        kept.append(rows)
        yield rows
