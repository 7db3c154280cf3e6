"""The text of a `fields.*` parameter, as in `polar(range / 1000, bearing) if valid else centre`."""

import re
from typing import NamedTuple

from augtrack_ros.errors import ConfigError

MAX_LENGTH = 1000  # of one parameter's text
_MAX_FACTOR = 1e30  # beyond any change of unit, and far from overflow

_NAME = r"[A-Za-z_]\w*"
PATH_STEP = re.compile(rf"({_NAME})(?:\[ *(\d{{0,9}}|best +{_NAME}(?:\.{_NAME})*) *\])?", re.ASCII)
_PATH = rf"(?P<path>/?{PATH_STEP.pattern}(?:\.{PATH_STEP.pattern})*)"
_TERM = re.compile(rf"{_PATH}(?: *(?P<operator>[*/]) *(?P<factor>[-+.\deE]+))?", re.ASCII)
_TEST = re.compile(rf"(?P<not>not )?{_PATH}(?: *(?P<operator>[=!<>]=|[<>]) *(?P<value>.+))?")
_CALL = re.compile(r"(\w+) *\((.*)\)")


class FieldError(ConfigError):
    """A `fields.*` parameter cannot be read, or does not suit the message type."""


class Term(NamedTuple):
    path: str
    scale: float


class Test(NamedTuple):
    path: str
    operator: str
    value: str  # "" is zero for a number


Condition = list[list[Test]]  # it holds if all the tests of any one list do


class Option(NamedTuple):
    function: str
    terms: list[Term]
    condition: Condition


def parse_options(text: str) -> list[Option]:
    """The ways to a value, of which the first that has one holds."""
    return list(map(_option, _spaced(text).split(" else ")))


def parse_condition(text: str) -> Condition:
    return [list(map(_test, clause.split(" and "))) for clause in _spaced(text).split(" or ")]


def parse_names(text: str) -> dict[int, str]:
    """`car, bus, 7=bicycle, person` names 0, 1, 7 and 8."""
    names, number = {}, 0
    for entry in text.split(",") if text else ():
        if given := re.fullmatch(r"\s*(-?\d{1,18})\s*=(.*)", entry):
            number, entry = int(given[1]), given[2]
        names[number] = entry.strip()
        number += 1
    return names


def _spaced(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise FieldError(f"it has more than {MAX_LENGTH} characters")
    return " ".join(text.split())


def _option(text: str) -> Option:
    value, conditional, condition = text.partition(" if ")
    function = ""
    if call := _CALL.fullmatch(value):
        function, value = call.groups()
    terms = [_term(each.strip()) for each in value.split(",")]
    return Option(function, terms, parse_condition(condition) if conditional else [])


def _term(text: str) -> Term:
    if (term := _TERM.fullmatch(text)) is None:
        raise FieldError(f"{text!r} is not a path, such as pose.position or results[0].score")
    try:
        factor = float(term["factor"] or 1)
    except ValueError:
        factor = 0.0
    if not 1 / _MAX_FACTOR <= abs(factor) <= _MAX_FACTOR:
        raise FieldError(f"{term['factor']!r} is not a number that can scale {term['path']}")
    return Term(term["path"], 1 / factor if term["operator"] == "/" else factor)


def _test(text: str) -> Test:
    test = _TEST.fullmatch(text)
    if test is None or (test["not"] and test["operator"]):
        raise FieldError(f"{text!r} is not a test, such as valid, not lost, or state == 1")
    operator = test["operator"] or ("==" if test["not"] else "!=")
    return Test(test["path"], operator, (test["value"] or "").strip("'\""))
