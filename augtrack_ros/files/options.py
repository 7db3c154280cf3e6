"""Checks the options for reading a table, which come as flags or as keywords."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions, naming

TIME_UNITS = ("s", "ms", "us", "ns", "min", "h", "d", "frames")
_MARKS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """From keywords, whose values are as on the command line, or are numbers and lists."""
    for name in given.keys() - PARSERS.keys():
        raise TypeError(
            f"unknown keyword {name!r}; the options are {', '.join(PARSERS)}, and a tracker's "
            "parameters go in a TrackerConfig"
        )
    checked = {}
    for name, value in given.items():
        if value is not None:
            with naming(name):
                checked[name] = PARSERS[name](value)
    return ReadOptions(**checked)


def _list(value: object) -> list[str]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return str(value).split(",")
    return list(map(str, value))


def _ids(value: object) -> list[str]:
    return [value] if isinstance(value, str) else _list(value)


def _one_of(choices: tuple[str, ...], wanted: str, value: str) -> str:
    if (choice := _MARKS.get(value, value)) not in choices:
        raise InputError(f"give {wanted}")
    return choice


def _names(counts: tuple[int, ...], value: object) -> list[str]:
    names = [name.strip() for name in _list(value)]
    if len(names) not in counts or len(set(names)) < len(names):
        wanted = " or ".join(map(str, counts))
        raise InputError(f"give {wanted} different columns, with commas between")
    return names


def _rate(value: object) -> float:
    try:
        numerator, _, denominator = str(value).partition("/")
        rate = float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        rate = 0.0
    if not 1e-6 <= rate <= 1e9:
        raise InputError("give a rate from 1e-6 to 1e9, such as 25 or 30000/1001")
    return rate


def _line(value: object) -> int:
    text = str(value)
    if not text.isdecimal() or len(text) > 9:
        raise InputError("give a line number, or 0 for none")
    return int(text)


def _separator(text: str) -> str:
    mark = _MARKS.get(text, text)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise InputError("give tab, space, or one mark such as ';'")
    return mark


PARSERS: dict[str, Callable[[Any], Any]] = {
    "topic": str,
    "only": _ids,
    "time": str,
    "time_unit": partial(_one_of, TIME_UNITS, f"one of {', '.join(TIME_UNITS)}"),
    "date_format": str,
    "rate": _rate,
    "id": str,
    "position": partial(_names, (2, 3)),
    "orientation": partial(_names, (1, 3, 4)),
    "columns": _list,
    "header_line": _line,
    "separator": _separator,
    "decimal": partial(_one_of, (".", ","), "point or comma"),
    "encoding": str,
}
