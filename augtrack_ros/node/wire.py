"""Between rclpy and the codecs, which speak serialised messages of the definitions they expect.

Where the installed definition is that one, bytes pass untouched. Where it is not, rclpy does the
serialising and fields are copied by name, so that each type still has one conversion.
"""

import array
import struct
from importlib import import_module
from typing import Any

from augtrack_ros.errors import InputError
from augtrack_ros.messages import generic
from augtrack_ros.messages.cdr import MessageError
from augtrack_ros.messages.definitions import DEFINITIONS, NUMBERS, short_name, split_array

# What vision_msgs called these fields before version 4.
_FORMER_NAMES = {"id": "tracking_id", "class_id": "id"}


class Wire:
    """One message type as it is installed. Subscribe with `message_class` and `raw`."""

    def __init__(self, type_name: str) -> None:
        self._kind = short_name(type_name)
        self.message_class = _message_class(self._kind)
        self.raw = _is_as_expected(self._kind)

    def incoming(self, message: Any) -> bytes:
        """What a subscription delivered, as the bytes that the codecs read."""
        if self.raw:
            return message
        try:
            return generic.dumps(self._kind, _to_plain(self._kind, message))
        except (AttributeError, TypeError, struct.error) as error:
            raise MessageError(f"the installed {self._kind} cannot be read: {error}") from None

    def outgoing(self, data: bytes) -> Any:
        """What to hand to `publish` for the bytes that a codec wrote."""
        if self.raw:
            return data
        return _fill(self.message_class(), generic.loads(self._kind, data))


def _message_class(kind: str) -> Any:
    package, _, name = kind.partition("/")
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError, ValueError):
        raise InputError(
            f"{package}/msg/{name} is not installed; install the ROS package {package} "
            f"(sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}) and source it"
        ) from None


def _is_as_expected(kind: str) -> bool:
    kind = split_array(kind)[0] or kind
    if kind not in DEFINITIONS:
        return True
    expected = DEFINITIONS[kind]
    installed = _message_class(kind).get_fields_and_field_types()
    same = list(installed.items()) == list(expected.items())
    return same and all(map(_is_as_expected, expected.values()))


def _installed_name(message: Any, name: str) -> str | None:
    known = (name, _FORMER_NAMES.get(name, name))
    return next((candidate for candidate in known if hasattr(message, candidate)), None)


def _to_plain(kind: str, value: Any) -> Any:
    """An rclpy value as `generic` writes it. A number that is absent is an error, never a zero."""
    element = split_array(kind)[0]
    if element is not None:
        return value if element in NUMBERS else [_to_plain(element, item) for item in value]
    if kind not in DEFINITIONS:
        return value
    plain = {}
    for name, part in DEFINITIONS[kind].items():
        installed = _installed_name(value, name)
        if installed is None and part in DEFINITIONS:
            plain[name] = _to_plain(part, value)  # older definitions nest less
        elif installed is None and part == "string":
            plain[name] = ""
        else:
            plain[name] = _to_plain(part, getattr(value, installed or name))
    return plain


def _fill(message: Any, plain: dict[str, Any]) -> Any:
    """Copy into an rclpy message those fields of `plain` that it has."""
    kinds = message.get_fields_and_field_types()
    for name, value in plain.items():
        installed = _installed_name(message, name)
        if isinstance(value, dict):
            _fill(message if installed is None else getattr(message, installed), value)
        elif installed is not None:
            element = split_array(kinds[installed])[0]
            if isinstance(value, bytes):
                value = array.array("B", value)
            elif element is not None and "/" in element:
                value = [_fill(_message_class(element)(), item) for item in value]
            elif isinstance(value, str) and not isinstance(getattr(message, installed), str):
                continue
            setattr(message, installed, value)
    return message
