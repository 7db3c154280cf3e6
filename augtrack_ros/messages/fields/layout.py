"""Finds paths in a type's definition, and gives each wanted value a slot in a walk."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.cdr.field_walk import Walk
from augtrack_ros.messages.cdr.steps import BESIDE, BEST, GROUP, ITEM, START, Path, make_steps
from augtrack_ros.messages.fields.syntax import PATH_STEP, FieldError
from augtrack_ros.messages.schema.definitions import NUMBERS, Definitions, is_text, split_array

MAX_INDEX = 999  # a blank message has to have that many entries
_HEADER = "std_msgs/Header"
_MOST_LISTED = 40  # fields, in a refusal


class Field(NamedTuple):
    path: Path
    kind: str

    @property
    def name(self) -> str:
        return ".".join(name for name, _ in self.path)

    @property
    def is_own(self) -> bool:
        """Whether each item has its own."""
        return any(entry in (ITEM, BESIDE, GROUP) for _, entry in self.path)

    @property
    def is_optional(self) -> bool:
        """Whether it lies in a list that may be too short to hold it."""
        return any(entry not in (None, ITEM, GROUP) for _, entry in self.path)


class Layout:
    """One type, seen as a message with a list of items. With no list, the message is the item."""

    def __init__(self, kind: str, definitions: Definitions, items: str) -> None:
        self._definitions = definitions
        self._slots: dict[Path, int] = {}
        self._fields: list[Field] = []
        self._keys: dict[Path, int] = {}
        self.is_resizable = True  # whether a copy can have another number of items
        self.message = self.item = Field((), kind)
        self._group: Field | None = None  # what holds the items, if that is an entry of a list
        if items:
            self.item = self._items(items)

    @property
    def has_items(self) -> bool:
        return self.item.is_own

    def fields(self, field: Field) -> dict[str, str]:
        return self._definitions.get(field.kind, {})

    def find(self, text: str, ranks: bool = False) -> Field:
        """The field at a path from an item, or else from its group or the message.

        If it `ranks`, its value decides which entry is taken of a list that it lies in.
        """
        steps = list(PATH_STEP.finditer(text))
        first = steps[0][1]
        holders = (each for each in (self.item, self._group, self.message) if each is not None)
        field = next((each for each in holders if first in self.fields(each)), self.item)
        field = self.message if text.startswith("/") else field
        ranked = None
        for step in steps:
            field, choice = self.child(field, step[1]), step[2] or ""
            element, length = split_array(field.kind)
            outside = self.has_items and not field.is_own
            is_chosen = step[2] is not None
            if element is None and is_chosen:
                raise FieldError(f"{field.name} is a {field.kind}, which is not a list")
            if element is None or not (
                is_chosen or step is not steps[-1] or (outside and not length)
            ):
                continue
            if self._group and not choice and (held := self._on_the_way(field)):
                field = held
            elif choice.isdecimal():
                field = self.entry(field, int(choice))
            elif outside and not choice:
                field = self._beside(field)
            elif choice or ranks or field.path in self._keys:
                ranked, field = field.path, self.entry(field, BEST)
                if choice:
                    self._rank(ranked, self._below(field, choice.split()[1]))
            else:
                field = self.entry(field, 0)
        if ranked is not None:
            self._rank(ranked, field)
        return field

    def child(self, field: Field, name: str) -> Field:
        fields = self.fields(field)
        if name not in fields:
            raise FieldError(f"{field.kind} has no field {name}; {self.describe(field)}")
        return Field((*field.path, (name, None)), fields[name])

    def entry(self, field: Field, entry: int) -> Field:
        element, length = split_array(field.kind)
        assert element is not None
        if entry > (length - 1 if length else MAX_INDEX):
            raise FieldError(f"{field.name} is a {field.kind}, which has no entry {entry}")
        is_block = element in NUMBERS and length is not None and entry >= 0
        if not is_block and any(each not in (None, ITEM, BESIDE, GROUP) for _, each in field.path):
            raise FieldError(f"{field.name} is a list within a list; a path may pass only one")
        return Field((*field.path[:-1], (field.path[-1][0], entry)), element)

    def describe(self, field: Field) -> str:
        fields = [f"{name} ({kind})" for name, kind in self.fields(field).items()]
        more = ", ..." if len(fields) > _MOST_LISTED else ""
        return (
            f"its fields are {', '.join(fields[:_MOST_LISTED])}{more}" if fields else "it has none"
        )

    def headers(self, field: Field) -> list[Field]:
        """The header of each type on the way to `field`, the message's first."""
        headers, holder = [], self.message
        for name, entry in field.path:
            fields = self.fields(holder)
            if named := [each for each in fields if fields[each] == _HEADER]:
                headers.append(self.child(holder, "header" if "header" in named else named[0]))
            holder = self.child(holder, name)
            holder = holder if entry is None else self.entry(holder, entry)
        return headers

    def slot(self, field: Field) -> int:
        """The slot of a number, of text, or of a list's length."""
        if field.path not in self._slots:
            self._slots[field.path] = len(self._fields)
            self._fields.append(field)
        return self._slots[field.path]

    def walk(self) -> Walk:
        """A walk that marks every slot given out so far."""
        steps = make_steps(self.message.kind, self._definitions, self._slots, self._keys)
        codes = [_code(field.kind) for field in self._fields]
        return Walk(steps, codes, [field.is_own for field in self._fields])

    def blank(self) -> bytes:
        """A message of one item that is all zeros, with enough in each list for every slot."""
        message: dict[str, Any] = {}
        for field in self._fields:
            holder: Any = message
            at = self.message
            for name, entry in field.path:
                if not name:
                    break
                at = self.child(at, name)
                if entry is None:
                    if at.kind in self._definitions:
                        holder = holder.setdefault(name, dicts.blank(at.kind))
                    continue
                length, at = split_array(at.kind)[1], self.entry(at, entry)
                entries = holder.setdefault(name, [])
                for _ in range(len(entries), length or max(entry, 0) + 1):
                    entries.append(dicts.blank(at.kind))
                holder = entries[max(entry, 0)]
        return dicts.dumps(self.message.kind, message, self._definitions)

    def _items(self, text: str) -> Field:
        field = self.message
        for name in text.strip().removeprefix("/").replace("[]", "").split("."):
            if split_array(field.kind)[0] is not None:
                if self._group:
                    raise FieldError("the items may lie within only one other list")
                field = self._group = self.entry(field, GROUP)
                self.is_resizable = False
            field = self.child(field, name)
        if split_array(field.kind)[0] is None:
            raise FieldError(f"{field.name} is a {field.kind}, not a list; {self.describe(field)}")
        return self._rows(field, ITEM)

    def _beside(self, field: Field) -> Field:
        if self.entry(field, ITEM) == self.item:
            return self.item
        if self._group:
            raise FieldError(f"{field.name} cannot run parallel to a list within a list")
        return self._rows(field, BESIDE)

    def _on_the_way(self, field: Field) -> Field | None:
        """The group or the item, if `field` is the list of those."""
        return next((f for f in (self._group, self.item) if f and f.name == field.name), None)

    def _rows(self, field: Field, entry: int) -> Field:
        self.is_resizable &= split_array(field.kind)[1] is None
        rows = self.entry(field, entry)
        self.slot(Field(rows.path + START, ""))
        return rows

    def _below(self, field: Field, names: str) -> Field:
        for name in names.split("."):
            field = self.child(field, name)
        return field

    def _rank(self, entries: Path, key: Field) -> None:
        if entries not in self._keys:
            if key.kind not in NUMBERS:
                raise FieldError(f"{key.name} is a {key.kind}, and only a number can be best")
            self._keys[entries] = self.slot(key)


def walk_for(
    kind: str, definitions: Definitions, items: str, paths: Iterable[str]
) -> tuple[Walk, tuple[int, ...]]:
    """A walk that marks `paths`, and their slots."""
    layout = Layout(kind, definitions, items)
    slots = tuple(layout.slot(layout.find(path)) for path in paths)
    return layout.walk(), slots


def _code(kind: str) -> str:
    if is_text(kind):
        return "s"
    return NUMBERS.get(kind, "I" if kind.startswith("sequence<") else "")
