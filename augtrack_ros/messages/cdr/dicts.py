"""Any defined message to and from nested dicts and lists: slow, and kept for the rare paths."""

import struct
from typing import Any

from augtrack_ros.messages.cdr.stream import BIG_ENDIAN, Reader, Writer
from augtrack_ros.messages.schema.definitions import (
    DEFINITIONS,
    NUMBERS,
    Definitions,
    is_text,
    members,
    slack,
    split_array,
)


def loads(kind: str, data: bytes, definitions: Definitions = DEFINITIONS) -> Any:
    """A message in either byte order. An array of uint8 comes as bytes."""
    reader = Reader(data)
    message = _read(reader, kind, definitions)
    reader.finish()
    return message


def dumps(kind: str, message: Any, definitions: Definitions = DEFINITIONS) -> bytes:
    """A message in the form that `loads` gives. Whatever it leaves out is zero or empty."""
    return _write(Writer(), kind, message, definitions).finish()


def little_endian(kind: str, data: bytes, definitions: Definitions = DEFINITIONS) -> bytes:
    """A message in the only byte order that a walk reads."""
    if data[:2] != BIG_ENDIAN:
        return data
    return dumps(kind, loads(kind, data, definitions), definitions)


def blank(kind: str) -> Any:
    """What `dumps` writes for a value that is left out."""
    element, length = split_array(kind)
    if element is not None:
        return [blank(element)] * (length or 0)
    if kind in NUMBERS or is_text(kind):
        return 0 if kind in NUMBERS else ""
    return {"w": 1.0} if kind == "geometry_msgs/Quaternion" else {}


def _read(reader: Reader, kind: str, definitions: Definitions) -> Any:
    if kind in NUMBERS:
        return reader.number(NUMBERS[kind])
    if is_text(kind):
        return reader.text()
    element, length = split_array(kind)
    if element is None:
        fields = members(kind, definitions)
        return {name: _read(reader, part, definitions) for name, part in fields.items()}
    reader.slack += slack(kind)
    count = reader.count() if length is None else length
    if element == "uint8":
        return bytes(reader.take(count))
    if element in NUMBERS:
        size = struct.calcsize(NUMBERS[element])
        layout = f"{reader.order}{count}{NUMBERS[element]}"
        return list(struct.unpack(layout, reader.take(count * size, size)))
    return [_read(reader, element, definitions) for _ in range(count)]


def _write(writer: Writer, kind: str, value: Any, definitions: Definitions) -> Writer:
    if value is None:
        value = blank(kind)
    if kind in NUMBERS:
        return writer.numbers(NUMBERS[kind], value)
    if is_text(kind):
        return writer.text(value)
    element, length = split_array(kind)
    if element is None:
        for name, part in members(kind, definitions).items():
            _write(writer, part, value.get(name), definitions)
        return writer
    if length is None:
        writer.count(len(value))
    if element == "uint8":
        return writer.put(bytes(value))
    if element in NUMBERS:
        return writer.numbers(NUMBERS[element], *value)
    for item in value:
        _write(writer, element, item, definitions)
    return writer
