"""Any defined message to and from nested dicts and lists: slow, and kept for the rare paths."""

import struct
from typing import Any

from augtrack_ros.messages.cdr import Reader, Writer
from augtrack_ros.messages.definitions import DEFINITIONS, NUMBERS, Definitions, split_array


def read(reader: Reader, kind: str, definitions: Definitions = DEFINITIONS) -> Any:
    """The next value of type `kind`. An array of uint8 comes as bytes."""
    if kind in NUMBERS:
        return reader.number(NUMBERS[kind])
    if kind == "string":
        return reader.text()
    element, length = split_array(kind)
    if element is None:
        return {name: read(reader, part, definitions) for name, part in definitions[kind].items()}
    count = reader.count() if length is None else length
    if element == "uint8":
        return bytes(reader.take(count))
    if element in NUMBERS:
        size = struct.calcsize(NUMBERS[element])
        layout = f"{reader.order}{count}{NUMBERS[element]}"
        return list(struct.unpack(layout, reader.take(count * size, size)))
    return [read(reader, element, definitions) for _ in range(count)]


def write(writer: Writer, kind: str, value: Any) -> Writer:
    """Append `value`, in the form that `read` gives."""
    if kind in NUMBERS:
        return writer.numbers(NUMBERS[kind], value)
    if kind == "string":
        return writer.text(value)
    element, length = split_array(kind)
    if element is None:
        for name, part in DEFINITIONS[kind].items():
            write(writer, part, value[name])
        return writer
    if length is None:
        writer.count(len(value))
    if element == "uint8":
        return writer.put(bytes(value))
    if element in NUMBERS:
        return writer.numbers(NUMBERS[element], *value)
    for item in value:
        write(writer, element, item)
    return writer


def loads(kind: str, data: bytes, definitions: Definitions = DEFINITIONS) -> Any:
    reader = Reader(data)
    message = read(reader, kind, definitions)
    reader.finish()
    return message


def dumps(kind: str, message: Any) -> bytes:
    return write(Writer(), kind, message).finish()
