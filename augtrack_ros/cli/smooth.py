"""`augtrack smooth`: the tracks of files or bags."""

import argparse
import io
import logging
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path

from augtrack_ros.cli.inputs import add_input_options, input_paths, load_inputs, say
from augtrack_ros.cli.options import load_config
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.errors import InputError
from augtrack_ros.files.output import whole_file, writing
from augtrack_ros.files.reading import is_bag
from augtrack_ros.files.smoothing import Smoothing
from augtrack_ros.files.tables.text import Spelling
from augtrack_ros.files.writers import WRITERS, write_csv
from augtrack_ros.tracking.faults import CAUSES
from augtrack_ros.tracking.replay import as_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    parser.add_argument(
        "--offline",
        action="store_true",
        help="smooth each track with the whole recording, and bridge its gaps; without this, the "
        "tracks are those that the node would publish",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="instead of standard output; NAME.mcap is a bag"
    )
    parser.add_argument(
        "--format", choices=WRITERS, help="csv (the default), mot for TrackEval, or tum for evo"
    )
    parser.add_argument(
        "--keep-layout",
        action="store_true",
        help="write the table as it came, with its header and other columns, but smoothed",
    )
    parser.add_argument(
        "--detected-only",
        action="store_true",
        help="leave out the rows in which a track coasts or is bridged",
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="draw detections, tracks and gaps, as PNG, SVG or PDF"
    )


def run(arguments: argparse.Namespace) -> int:
    output = None if arguments.output == "-" else arguments.output
    as_bag = output is not None and _is_bag(output, arguments.format)
    inputs, config = input_paths(arguments), load_config(arguments)
    with ExitStack() as files, _held_warnings() as logged:
        keep = arguments.keep_layout or arguments.plot is not None
        smoothing = Smoothing(config, arguments.offline, arguments.detected_only, keep)
        # Whatever can refuse an output does so before the long work.
        if arguments.keep_layout:
            _check_layout(arguments, as_bag)
            smoothing.check_layout_can_be_kept()
        if arguments.plot is not None:
            from augtrack_ros.files import picture

            picture.check_name(arguments.plot)
            if output is not None and Path(output).resolve() == Path(arguments.plot).resolve():
                raise InputError("-o and --plot name the same file")
            canvas = files.enter_context(whole_file(arguments.plot, inputs))
        if as_bag:
            from augtrack_ros.files.bags.writer import write_mcap
        draft = None if output is None else files.enter_context(whole_file(output, inputs))

        loaded = load_inputs(arguments, as_messages=as_bag, keep_tables=arguments.keep_layout)
        source, recordings = loaded.source, loaded.recordings
        with progress_bar("tracking", len(recordings)) as advance:
            outputs = smoothing.outputs(recordings, advance)
            if as_bag and draft:
                write_mcap(draft, outputs, source.decoder, source.recording, loaded.is_metric)
            elif source.original:
                deque(outputs, maxlen=0)
                changes = smoothing.changes(source, recordings, say)
                _write(draft, source.original.text(changes), source.original.spelling)
            else:
                writer = WRITERS[arguments.format or "csv"]
                if writer is write_csv:
                    writer = partial(write_csv, variances=arguments.offline)
                _write(draft, writer(as_rows(outputs), source, say), Spelling())
        if arguments.plot is not None:
            title = ", ".join(Path(name).name for name in arguments.files)
            with writing(arguments.plot):
                picture.save(canvas, title, source, recordings.parts, smoothing.kept)
    _report(smoothing, logged.buffer)
    return 0


def _check_layout(arguments: argparse.Namespace, as_bag: bool) -> None:
    if as_bag or arguments.format:
        raise InputError("--keep-layout writes the table as it came, and no bag or other --format")
    if len(arguments.files) > 1 or len(arguments.topic or ()) > 1 or arguments.poses:
        raise InputError("--keep-layout takes one table, which stays in its own frame")
    if is_bag(Path(arguments.files[0])):
        raise InputError("--keep-layout is for tables, and this is a bag")


def _is_bag(output: str, text_format: str | None) -> bool:
    name = Path(output).name.lower()
    if name.removesuffix(".zstd").endswith((".db3", ".bag")) or name.endswith(".mcap.zstd"):
        raise InputError(f"-o {output}: that kind of bag is not written; end the name in .mcap")
    if name.endswith((".png", ".svg", ".pdf")):
        raise InputError(f"-o {output}: that is for the tracks; for a picture, use --plot")
    if name.endswith(".mcap") and text_format:
        raise InputError(f"--format {text_format} is text, and {output} would be a bag")
    return name.endswith(".mcap")


def _write(path: Path | None, texts: Iterable[str], spelling: Spelling) -> None:
    if path is not None:
        with path.open("w", encoding=spelling.encoding, newline=spelling.line_end) as stream:
            stream.writelines(texts)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # ids may not fit the locale
    with writing("standard output"):
        sys.stdout.writelines(texts)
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


def _report(smoothing: Smoothing, logged: list[logging.LogRecord]) -> None:
    messages = [record.getMessage() for record in logged]
    for cause, count in smoothing.replay.counts.most_common():
        detailed = next((text for text in messages if text.startswith(CAUSES[cause])), None)
        say(f"{detailed or CAUSES[cause]}: {'once' if count == 1 else f'{count} times'}")
    for text in messages:
        if not text.startswith(tuple(CAUSES.values())):
            say(text)
    for text in smoothing.warnings:
        say(f"warning: {text}")
