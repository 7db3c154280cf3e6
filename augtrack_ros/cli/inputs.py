"""The files and bags that `smooth`, `play` and `tune` read."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

from augtrack_ros.cli.options import load_config
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.as_messages import with_headers
from augtrack_ros.files.inputs import Inputs, Request
from augtrack_ros.files.options import PARSERS, TIME_UNITS
from augtrack_ros.files.poses import pose_file
from augtrack_ros.files.reading import Files, input_files
from augtrack_ros.files.source import ReadOptions, Source
from augtrack_ros.geodesy import Origin
from augtrack_ros.tracking.recording import Recording, Recordings


@dataclass(frozen=True)
class Loaded:
    recordings: Recordings  # in one frame
    source: Source  # all of them as one
    is_metric: bool  # which is known of what has been transformed


def add_input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="a table of detections, or a bag; each is a sensor"
    )
    add = parser.add_argument_group("sensors").add_argument
    add(
        "--topic",
        metavar="NAME",
        action="append",
        help="the topic of a bag or of a PlotJuggler export; repeat it for several sensors",
    )
    add(
        "--poses",
        metavar="FILE_OR_TOPIC",
        action="append",
        help="a moving sensor's poses in a fixed coordinate system, which the tracks are then in; "
        "give it once, or once for each sensor. For a bag's /tf, set target_frame instead",
    )
    add(
        "--frame-id",
        metavar="NAME",
        help="the detections' coordinate system (default: their own, or map)",
    )
    add(
        "--msg",
        metavar="PATH",
        action="append",
        help="a .msg or .idl file or a folder of them, for a type that a bag does not define",
    )
    add = parser.add_argument_group(
        "reading FILE", "Each overrides a guess. A COLUMN is a name, or a number from 1."
    ).add_argument
    add("--only", metavar="ID", action="append", help="keep only this id; may be repeated")
    add("--time", metavar="COLUMN", help="the time, or 'row' if each row is one frame")
    add("--time-unit", choices=TIME_UNITS)
    add("--date-format", metavar="FORMAT", help="of the day or the whole date, as %%d/%%m/%%Y")
    add(
        "--rate",
        metavar="HZ",
        type=_type("rate"),
        help="frames a second, where times are frame numbers",
    )
    add("--id", metavar="COLUMN", help="the id, or 'none' to match detections by position")
    add("--position", metavar="X,Y[,Z]", type=_type("position"), help="two or three columns")
    add(
        "--orientation",
        metavar="COLUMNS",
        type=_type("orientation"),
        help="X,Y,Z,W of a quaternion; ROLL,PITCH,YAW; YAW; or 'none'",
    )
    add(
        "--columns",
        metavar="NAMES",
        type=_type("columns"),
        help="names in place of a header, such as t,id,,x,y; an empty one is unused",
    )
    add(
        "--header-line",
        metavar="N",
        type=_type("header_line"),
        help="the line with the names, or 0 for none",
    )
    add(
        "--separator",
        metavar="MARK",
        type=_type("separator"),
        help="tab, space or any one character",
    )
    add(
        "--decimal",
        type=_type("decimal"),
        choices=(".", ","),
        metavar="MARK",
        help="point or comma",
    )
    add("--encoding", metavar="NAME", help="such as utf-16 or cp1251")


def input_paths(arguments: argparse.Namespace) -> list[Path]:
    """The files that no output may replace."""
    poses = [pose_file(name)[0] for name in arguments.poses or ()]
    named = [*arguments.files, *poses, *(arguments.msg or ()), arguments.config]
    return [path for name in filter(None, named) for path in input_files(Path(name))]


@contextmanager
def opened_inputs(
    arguments: argparse.Namespace, keep_payloads: bool = False, keep_tables: bool = False
) -> Iterator[Inputs]:
    """Read the sensors, and say what was taken for what, and at the end what was lost."""
    request = Request(
        arguments.files,
        arguments.topic or (),
        arguments.poses or (),
        arguments.frame_id,
        _read_options(arguments),
    )
    with _files(arguments, keep_payloads, keep_tables) as files:
        inputs = Inputs(files, request, load_config(arguments))
        for source in inputs.sensors:
            _describe(source)
        for poses in inputs.poses:
            _describe(poses.source, f"poses in {inputs.pose_frame}")
        yield inputs


def load_inputs(
    arguments: argparse.Namespace, as_messages: bool = False, keep_tables: bool = False
) -> Loaded:
    """All sensors, ready to track. With `as_messages`, the tracks can be written as messages."""
    with opened_inputs(arguments, as_messages, keep_tables) as inputs:
        recordings = inputs.in_fixed_frame()
    if as_messages:
        recordings = with_headers(recordings, say)[0]
    is_metric = bool(inputs.poses or recordings.config.target_frame)
    return Loaded(recordings, inputs.as_one(recordings), is_metric)


def load_table_or_bag(arguments: argparse.Namespace, path: str, origin: Origin | None) -> Recording:
    """A file beside the sensors, such as the truth. Only its fixes are moved, to their `origin`."""
    options = replace(_read_options(arguments), topic=(arguments.topic or [None])[0])
    period = load_config(arguments).sample_period
    config = TrackerConfig(sample_period=period, gnss_origin=str(origin or ""))
    with _files(arguments) as files:
        source = files.read_second(Path(path), options, config)
        _describe(source)
    return source.recording


@contextmanager
def _files(
    arguments: argparse.Namespace, keep_payloads: bool = False, keep_tables: bool = False
) -> Iterator[Files]:
    progress = partial(progress_bar, "reading", unit="records")
    with Files(progress, arguments.msg or (), keep_payloads, keep_tables) as files:
        try:
            yield files
        finally:  # damage may be the cause of an error
            for warning in files.warnings:
                say(f"warning: {warning}")


def _read_options(arguments: argparse.Namespace) -> ReadOptions:
    given = {row.name: getattr(arguments, row.name) for row in fields(ReadOptions)}
    return ReadOptions(**given | {"topic": None})


def _describe(source: Source, what: str = "") -> None:
    recording = source.recording
    what = what or f"detections in {len(recording)} frames"
    say(f"{source.name}: {len(recording.positions)} {what}")
    for note in source.account:
        say(f"  {note}")


def say(message: str) -> None:
    print(message, file=sys.stderr)


def _type(option: str) -> Callable[[str], object]:
    def parse(text: str) -> object:
        try:
            return PARSERS[option](text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse
