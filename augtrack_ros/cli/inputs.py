"""The files and bags that `smooth`, `play` and `tune` read."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

from augtrack_ros.cli.options import load_config
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.config import TrackerConfig
from augtrack_ros.files.as_messages import with_headers
from augtrack_ros.files.inputs import Inputs, Request
from augtrack_ros.files.poses import pose_file
from augtrack_ros.files.reading import Files, input_files
from augtrack_ros.files.source import ReadOptions, Source
from augtrack_ros.files.timebase import TimeBase
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.tracking.recording import Recording, Recordings

_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


@dataclass(frozen=True)
class Loaded:
    recordings: Recordings  # in one frame
    time_base: TimeBase
    decoder: Decoder | None  # the first sensor's, if that is a bag's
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
        help="a moving sensor's poses in a fixed frame, which the tracks are then in; give it "
        "once, or once for each sensor. For a bag's /tf, set target_frame instead",
    )
    add("--frame-id", metavar="NAME", help="the detections' frame (default: their own, or map)")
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
    add("--time-unit", choices=("s", "ms", "us", "ns", "min", "h", "d", "frames"))
    add("--date-format", metavar="FORMAT", help="of the day or the whole date, as %%d/%%m/%%Y")
    add("--rate", metavar="HZ", type=_rate, help="frames a second, where times are frame numbers")
    add("--id", metavar="COLUMN", help="the id, or 'none' to match detections by position")
    add("--position", metavar="X,Y[,Z]", type=partial(_names, (2, 3)), help="two or three columns")
    add(
        "--orientation",
        metavar="COLUMNS",
        type=partial(_names, (1, 3, 4)),
        help="X,Y,Z,W of a quaternion; ROLL,PITCH,YAW; YAW; or 'none'",
    )
    add(
        "--columns",
        metavar="NAMES",
        type=lambda text: text.split(","),
        help="names in place of a header, such as t,id,,x,y; an empty one is unused",
    )
    add("--header-line", metavar="N", type=_line, help="the line with the names, or 0 for none")
    add("--separator", metavar="MARK", type=_separator, help="tab, space or any one character")
    add(
        "--decimal",
        type=lambda text: _MARKS.get(text, text),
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
def opened_inputs(arguments: argparse.Namespace, keep_payloads: bool = False) -> Iterator[Inputs]:
    """Read the sensors, and say what was taken for what, and at the end what was lost."""
    request = Request(
        arguments.files,
        arguments.topic or (),
        arguments.poses or (),
        arguments.frame_id,
        _read_options(arguments),
    )
    with _files(arguments, keep_payloads) as files:
        inputs = Inputs(files, request, load_config(arguments))
        for source in inputs.sensors:
            _describe(source)
        for poses in inputs.poses:
            _describe(poses.source, f"poses in {inputs.pose_frame}")
        yield inputs


def load_inputs(arguments: argparse.Namespace, as_messages: bool = False) -> Loaded:
    """All sensors, ready to track. With `as_messages`, the tracks can be written as messages."""
    with opened_inputs(arguments, keep_payloads=as_messages) as inputs:
        recordings = inputs.in_fixed_frame()
    if as_messages:
        recordings = with_headers(recordings, say)[0]
    is_metric = bool(inputs.poses or recordings.config.target_frame)
    return Loaded(recordings, inputs.time_base, inputs.sensors[0].decoder, is_metric)


def load_table_or_bag(arguments: argparse.Namespace, path: str) -> Recording:
    """A file beside the sensors, such as the truth. It is not transformed."""
    options = replace(_read_options(arguments), topic=(arguments.topic or [None])[0])
    config = TrackerConfig(sample_period=load_config(arguments).sample_period)
    with _files(arguments) as files:
        source = files.read_second(Path(path), options, config)
        _describe(source)
    return source.recording


@contextmanager
def _files(arguments: argparse.Namespace, keep_payloads: bool = False) -> Iterator[Files]:
    progress = partial(progress_bar, "reading", unit="records")
    with Files(progress, arguments.msg or (), keep_payloads) as files:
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
    for note in source.notes:
        say(f"  {note}")


def say(message: str) -> None:
    print(message, file=sys.stderr)


def _names(counts: tuple[int, ...], text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    if len(names) not in counts or len(set(names)) < len(names):
        wanted = " or ".join(map(str, counts))
        raise argparse.ArgumentTypeError(f"give {wanted} different columns, with commas between")
    return names


def _rate(text: str) -> float:
    try:
        numerator, _, denominator = text.partition("/")
        rate = float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        rate = 0.0
    if not 1e-6 <= rate <= 1e9:
        raise argparse.ArgumentTypeError("give a rate from 1e-6 to 1e9, such as 25 or 30000/1001")
    return rate


def _line(text: str) -> int:
    if not text.isdecimal() or len(text) > 9:
        raise argparse.ArgumentTypeError("give a line number, or 0 for none")
    return int(text)


def _separator(text: str) -> str:
    mark = _MARKS.get(text, text)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise argparse.ArgumentTypeError("give tab, space, or one mark such as ';'")
    return mark
