"""From the encoders, which write messages of the definitions that they expect, to rclpy.

Where the installed definition is that one, bytes pass untouched. Where it is not, rclpy does the
serialising and fields are copied by name, so that each type still has one encoder.
"""

import array
from typing import Any

from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.schema.definitions import DEFINITIONS, short_name, split_array
from augtrack_ros.messages.schema.lookup import installed, message_class

# What vision_msgs called these fields before version 4.
_FORMER_NAMES = {"id": "tracking_id", "class_id": "id"}


class Wire:
    """One message type as it is installed. `as_installed` says that the bytes are so already."""

    def __init__(self, type_name: str, as_installed: bool = False) -> None:
        self._kind = short_name(type_name)
        self.message_class = message_class(type_name)
        self._raw = as_installed or all(
            list(fields.items()) == list(DEFINITIONS.get(kind, fields).items())
            for kind, fields in installed(type_name).items()
        )

    def outgoing(self, data: bytes) -> Any:
        """What to hand to `publish` for the bytes that an encoder wrote."""
        if self._raw:
            return data
        return _fill(self.message_class(), dicts.loads(self._kind, data))


def _installed_name(message: Any, name: str) -> str | None:
    known = (name, _FORMER_NAMES.get(name, name))
    return next((candidate for candidate in known if hasattr(message, candidate)), None)


def _fill(message: Any, plain: dict[str, Any]) -> Any:
    """Copy into an rclpy message those fields of `plain` that it has."""
    kinds = message.get_fields_and_field_types()
    for name, value in plain.items():
        found = _installed_name(message, name)
        if isinstance(value, dict):
            _fill(message if found is None else getattr(message, found), value)
        elif found is not None:
            element = split_array(kinds[found])[0]
            if isinstance(value, bytes):
                value = array.array("B", value)
            elif element is not None and "/" in element:
                value = [_fill(message_class(element)(), item) for item in value]
            elif isinstance(value, str) and not isinstance(getattr(message, found), str):
                continue
            setattr(message, found, value)
    return message
