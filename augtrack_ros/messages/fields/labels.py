"""A detection's id or class, from text, numbers or a UUID, and back into those."""

import re
import struct
from collections.abc import Iterable
from typing import Any
from uuid import UUID

import numpy as np

from augtrack_ros.messages.cdr.field_walk import Copy, Walk
from augtrack_ros.messages.cdr.stream import encode_text
from augtrack_ros.messages.fields.conditions import Check
from augtrack_ros.messages.fields.layout import Field, Layout
from augtrack_ros.messages.fields.syntax import FieldError, Option
from augtrack_ros.messages.schema.definitions import NUMBERS, is_text, split_array

_JOINT = "/"  # between the parts of an id that has several
_UUID_SIZE = 16
_NO_UUID = bytes(_UUID_SIZE)
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,38}")


class _Text:
    def __init__(self, layout: Layout, field: Field) -> None:
        self.slot = layout.slot(field)
        self._bound = int(field.kind[len("string<") : -1] or 0)

    def read(self, walk: Walk) -> np.ndarray:
        return walk.strings(self.slot)

    def pack(self, text: str) -> bytes | None:
        """The field's bytes for a label, or None if it cannot hold that."""
        raw = encode_text(text)
        return None if 0 < self._bound < len(raw) else raw

    def stand_in(self, serial: int) -> bytes:
        return str(serial).encode()[-self._bound :]


class _Number:
    def __init__(self, layout: Layout, field: Field, names: dict[int, str]) -> None:
        self.slot = layout.slot(field)
        self._format = struct.Struct("<" + NUMBERS[field.kind])
        self._is_real, self._is_optional = field.kind in ("float", "double"), field.is_optional
        self._is_unsigned = field.kind == "uint64"
        self.is_whole = not (self._is_real or self._is_optional)
        self._names, self._numbers = names, {name: number for number, name in names.items()}

    def integers(self, walk: Walk) -> np.ndarray:
        values = walk.integers(self.slot)
        return values.view(np.uint64) if self._is_unsigned else values

    def read(self, walk: Walk) -> np.ndarray:
        names = self._names
        if self._is_real:
            reals = walk.numbers((self.slot,)).ravel().tolist()
            values = [int(real) if real.is_integer() else None for real in reals]
        else:
            values = self.integers(walk).tolist()
        if self._is_optional:
            offsets = walk.offsets(self.slot)
            values = [None if at < 0 else value for value, at in zip(values, offsets, strict=True)]
        return _objects(["" if n is None else names[n] if n in names else str(n) for n in values])

    def pack(self, text: str) -> bytes | None:
        number = self._numbers.get(text, int(text) if _WHOLE.fullmatch(text) else None)
        try:
            return None if number is None else self._format.pack(number)
        except (struct.error, OverflowError):
            return None

    def stand_in(self, serial: int) -> bytes:
        """Counts down from the highest number, away from those that detectors use."""
        room = 2 ** min(8 * self._format.size - 1, 24 if self._is_real else 31)
        return self._format.pack(room - 1 - serial % room)


class _Uuid:
    def __init__(self, layout: Layout, field: Field) -> None:
        self.slot = layout.slot(layout.entry(field, 0))

    def read(self, walk: Walk) -> np.ndarray:
        raw, offsets = walk.raw, walk.offsets(self.slot)
        ids = [_NO_UUID if at < 0 else raw[at : at + _UUID_SIZE] for at in offsets]
        return _objects(["" if each == _NO_UUID else each.hex() for each in ids])

    def pack(self, text: str) -> bytes | None:
        try:
            return UUID(text).bytes
        except ValueError:
            # One more, since all zeros is no id.
            is_number = _WHOLE.fullmatch(text) and 0 <= int(text) < 2**64
            return (int(text) + 1).to_bytes(_UUID_SIZE, "big") if is_number else None

    def stand_in(self, serial: int) -> bytes:
        return (2**64 + 1 + serial).to_bytes(_UUID_SIZE, "big")


class Parts:
    """One way to a label: fields whose values are joined."""

    def __init__(self, layout: Layout, option: Option, names: dict[int, str]) -> None:
        if option.function or any(term.scale != 1 for term in option.terms):
            raise FieldError("it takes no function and no scale")
        self.parts = [_part(layout, layout.find(term.path), names) for term in option.terms]
        self.check = Check(layout, option.condition) if option.condition else None

    def read(self, walk: Walk) -> np.ndarray:
        if len(self.parts) == 1:
            labels = self.parts[0].read(walk)
        else:
            rows = zip(*(part.read(walk).tolist() for part in self.parts), strict=True)
            labels = _objects([_JOINT.join(filter(None, row)) for row in rows])
        if self.check is not None:
            labels[~self.check.holds(walk)] = ""
        return labels

    def pack(self, label: str) -> list[tuple[Any, bytes]] | None:
        """The bytes for each part. A label with fewer parts has the last ones."""
        texts = label.rsplit(_JOINT, len(self.parts) - 1)
        pairs = zip(self.parts[-len(texts) :], texts, strict=True)
        packed = [(part, part.pack(text)) for part, text in pairs]
        return None if any(raw is None for _, raw in packed) else packed


class Edits:
    """What is to change in a copy: texts as it is made, and the rest afterwards."""

    def __init__(self, count: int) -> None:
        self.texts: dict[int, Any] = {}
        self._count = count
        self._patches: dict[int, list[tuple[int, bytes]]] = {}
        self._checks: dict[Check, list[int]] = {}

    def add(self, row: int, packed: list[tuple[Any, bytes]], check: Check | None) -> None:
        for part, raw in packed:
            if not isinstance(part, _Text):
                self._patches.setdefault(part.slot, []).append((row, raw))
                continue
            if not isinstance(self.texts.get(part.slot), list):
                self.texts[part.slot] = [None] * self._count
            self.texts[part.slot][row] = raw
        if check is not None:
            self._checks.setdefault(check, []).append(row)

    def apply(self, copy: Copy) -> None:
        for slot, patches in self._patches.items():
            offsets = copy.result.offsets(slot)
            for row, raw in patches:
                if offsets[row] >= 0:
                    copy.result.raw[offsets[row] : offsets[row] + len(raw)] = raw
        for check, rows in self._checks.items():
            wanted = np.zeros(self._count, bool)
            wanted[rows] = True
            check.satisfy(copy, wanted)


class Label:
    """The first of several ways that gives a label, item by item. "" is none."""

    def __init__(self, options: list[Parts], may_be_integers: bool) -> None:
        self._options = options
        self.first, *self._others = options
        only = self.first.parts[0]
        is_plain = not (self._others or self.first.check or self.first.parts[1:])
        self.read = only.read if is_plain else self._read
        if may_be_integers and is_plain and isinstance(only, _Number) and only.is_whole:
            self.read = only.integers

    def holds(self, label: object) -> bool:
        return any(option.pack(str(label)) for option in self._options)

    def edit(
        self, edits: Edits, labels: Iterable[tuple[int, object]], serials: np.ndarray | None = None
    ) -> None:
        """Give rows their labels. One that does not fit gets a stand-in if there are `serials`."""
        for row, label in labels:
            for option in self._options:
                if packed := option.pack(str(label)):
                    edits.add(row, packed, option.check)
                    break
            else:
                if serials is not None:
                    last = self.first.parts[-1]
                    edits.add(row, [(last, last.stand_in(int(serials[row])))], self.first.check)

    def _read(self, walk: Walk) -> np.ndarray:
        labels = self.first.read(walk)
        for other in self._others:
            if "" in labels.tolist():
                missing = labels == ""
                labels[missing] = other.read(walk)[missing]
        return labels


def _part(layout: Layout, field: Field, names: dict[int, str]) -> Any:
    if is_text(field.kind):
        return _Text(layout, field)
    if field.kind in NUMBERS:
        return _Number(layout, field, names)
    if split_array(field.kind) in (("uint8", _UUID_SIZE), ("octet", _UUID_SIZE)):
        return _Uuid(layout, field)
    if len(fields := layout.fields(field)) == 1:
        return _part(layout, layout.child(field, *fields), names)
    raise FieldError(
        f"{field.name} is a {field.kind}, not text, a number or a UUID; {layout.describe(field)}"
    )


def _objects(texts: list[str]) -> np.ndarray:
    return np.array(texts, object)
