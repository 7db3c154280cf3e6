"""The file or bag that `smooth`, `play` and `tune` read."""

import argparse
import sys
from dataclasses import fields
from functools import partial
from pathlib import Path

from augtrack_ros.cli.options import load_config
from augtrack_ros.cli.progress import progress_bar
from augtrack_ros.errors import InputError
from augtrack_ros.files.reading import is_bag, read_source
from augtrack_ros.files.source import ReadOptions, Source
from augtrack_ros.tracking.recording import Recording

_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


def add_input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of detections, or a bag")
    add = parser.add_argument_group(
        "reading FILE", "Each overrides a guess. A COLUMN is a name, or a number from 1."
    ).add_argument
    add("--topic", metavar="NAME", help="the topic of a bag or of a PlotJuggler export")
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


def load_recording(arguments: argparse.Namespace, path: str | None = None) -> Recording:
    """Read `arguments.file`, or a second file at `path`, and say what was taken for what."""
    return load_source(arguments, path).recording


def load_source(arguments: argparse.Namespace, path: str | None = None) -> Source:
    """As `load_recording`, but with the file's way of writing times."""
    options = ReadOptions(**{row.name: getattr(arguments, row.name) for row in fields(ReadOptions)})
    file = Path(arguments.file if path is None else path)
    read = partial(
        read_source,
        file,
        config=load_config(arguments),
        progress=partial(progress_bar, "reading", unit="records"),
    )
    if path is None:
        source = read(options)
    else:
        # A second file shares the first one's clock, but its layout only if it needs the options.
        clock = ReadOptions(rate=options.rate, time_unit=options.time_unit)
        try:
            source = read(ReadOptions() if is_bag(file) else clock)
        except InputError:
            source = read(options)
    recording = source.recording
    say(f"{file}: {len(recording.positions)} detections in {len(recording)} frames")
    for note in source.notes:
        say(f"  {note}")
    return source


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
