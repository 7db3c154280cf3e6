"""What a parameter is: a default, a meaning and a rule."""

import numbers
import reprlib
from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from augtrack_ros.errors import ConfigError

Value = bool | int | float | str


@dataclass(frozen=True)
class Parameter:
    """One row of the table. Its type is that of its default."""

    default: Value
    help: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    slider: tuple[float, float] | None = None  # the part of `limits` that rqt offers
    choices: tuple[str, ...] = ()
    read_only: bool = False
    listed: bool = False  # words with commas between them, which may also be given as a list

    def check(self, name: str, value: object) -> Value:
        """Return `value` in this parameter's type, or raise a ConfigError that gives the rule."""
        checked = self._convert(value)
        if checked is None:
            raise ConfigError(f"{name}: {reprlib.repr(value)} is not valid; it must be {self.rule}")
        return checked

    @property
    def rule(self) -> str:
        """The valid values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if self.limits is None:
            return "one of " + ", ".join(self.choices) if self.choices else "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]:.10g} to {self.limits[1]:.10g}"

    def _convert(self, value: object) -> Value | None:
        if isinstance(self.default, bool):
            return {"true": True, "false": False}.get(str(value).lower())
        if self.listed:
            return _joined(value)
        if self.limits is None:
            allowed = not self.choices or value in self.choices
            return value if isinstance(value, str) and allowed else None
        # YAML reads 4e-2 as text, so text that spells a number is one.
        if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
            return None
        try:
            number = float(value)
        except (ValueError, OverflowError):
            return None
        if not self.limits[0] <= number <= self.limits[1]:
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number


def _joined(value: object) -> str | None:
    if isinstance(value, str):
        is_list = value.startswith("[") and value.endswith("]")  # as on a command line
        return ",".join(n.strip(" '\"") for n in value[1:-1].split(",")) if is_list else value
    names = value if isinstance(value, list | tuple | array) else [value]
    is_plain = all(isinstance(n, str | numbers.Real) and not isinstance(n, bool) for n in names)
    return ",".join(map(str, names)) if is_plain else None


def flatten(values: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested mappings into one with dotted names, as ROS does."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = value
    return flat
