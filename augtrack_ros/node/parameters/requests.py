"""The values in a request to set parameters."""

from collections.abc import Iterable
from typing import Any

from rcl_interfaces.msg import Parameter as ParameterMessage

from augtrack_ros.errors import ConfigError

# A ParameterValue has a field for each of these types, and a number that says which one counts.
_FIELDS = {
    1: "bool_value",
    2: "integer_value",
    3: "double_value",
    4: "string_value",
    5: "byte_array_value",
    6: "bool_array_value",
    7: "integer_array_value",
    8: "double_array_value",
    9: "string_array_value",
}


def requested_changes(parameters: Iterable[ParameterMessage]) -> dict[str, Any]:
    return {parameter.name: requested_value(parameter) for parameter in parameters}


def requested_value(parameter: ParameterMessage) -> Any:
    """None is no value. One that stands in the field of another type is refused, not read as 0."""
    kind = parameter.value.type
    filled = [number for number, field in _FIELDS.items() if getattr(parameter.value, field)]
    if filled and kind not in filled:
        raise ConfigError(
            f"{parameter.name}: the request has type: {kind} and a {_FIELDS[filled[0]]}; "
            f"for that value, write type: {filled[0]}"
        )
    if kind and kind not in _FIELDS:
        raise ConfigError(
            f"{parameter.name}: type: {kind} is not valid; it must be 1 for a bool_value, "
            "2 for an integer_value, 3 for a double_value or 4 for a string_value"
        )
    return getattr(parameter.value, _FIELDS[kind]) if kind else None
