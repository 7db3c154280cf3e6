"""The steps that take `field_walk.py` through a type's bytes, made once from its definition."""

import struct
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from augtrack_ros.messages.schema.definitions import (
    NUMBERS,
    Definitions,
    is_text,
    members,
    slack,
    split_array,
)

# Which entry of a list a path takes, if not that of an index.
BEST, ITEM, BESIDE = -1, -2, -3  # BESIDE: the entry that has the item's own index
GROUP = -4  # the entry that holds the item, where the items are a list within this list
LENGTH_SIZE = 4

# From the message to a value: each field's name, with the entry taken if the field is a list.
Path = tuple[tuple[str, int | None], ...]
START: Path = (("", None),)


class Do(IntEnum):
    BLOCK = 0  # pass numbers whose padding is always the same
    TEXT = 1
    MARK = 2  # note in `slot` where a value lies, `size` bytes into the next block or text
    LIST = 3  # repeat the steps up to `end`, as do the rest
    BEST = 4  # keep the marks of the entry with the highest number in `slot`
    ITEMS = 5  # give each entry a row of marks, and note its start in `slot`
    BESIDE = 6  # the same, for a list that runs parallel to the items
    GROUPS = 7  # each entry holds some of the items, which all get its marks


class Step(NamedTuple):
    do: Do
    alignment: int = 1
    size: int = 0  # of a list: the least that an entry takes
    slot: int = -1
    entry: int = -1  # a mark holds only in this entry of its list; -1 is any
    length: int = 0  # of a list; 0 if the message gives it
    stride: int = 0  # between a list's entries after the first, if they need not be looked at
    end: int = 0
    slack: int = 0


class _Wanted(NamedTuple):
    rest: Path
    slot: int
    entry: int = -1


def make_steps(
    kind: str, definitions: Definitions, slots: dict[Path, int], keys: dict[Path, int]
) -> list[Step]:
    """Steps that mark each path of `slots`. `keys` has the slot that decides each BEST entry.

    A path that ends at a list marks its length. One that ends in START, after ITEM or BESIDE, marks
    where each entry begins.
    """
    maker = _Maker(definitions, keys)
    maker.add(kind, (), [_Wanted(path, slot) for path, slot in slots.items()])
    return maker.steps


class _Maker:
    def __init__(self, definitions: Definitions, keys: dict[Path, int]) -> None:
        self.steps: list[Step] = []
        self._definitions = definitions
        self._keys = {_names(path): slot for path, slot in keys.items()}
        self._joinable = False  # whether the last step is a block that may grow

    def add(self, kind: str, names: tuple[str, ...], wanted: list[_Wanted]) -> None:
        """The steps for one value that is not a list."""
        if kind in NUMBERS:
            self._block(_size(kind), 1, [(each, 0) for each in wanted])
        elif is_text(kind):
            self._mark_length(wanted)
            self._append(Step(Do.TEXT, LENGTH_SIZE))
        else:
            for name, part in members(kind, self._definitions).items():
                here = [each for each in wanted if each.rest[0][0] == name]
                if split_array(part)[0] is None:
                    inner = [each._replace(rest=each.rest[1:]) for each in here]
                    self.add(part, (*names, name), inner)
                else:
                    self._list(part, (*names, name), here)

    def _list(self, kind: str, names: tuple[str, ...], wanted: list[_Wanted]) -> None:
        element, length = split_array(kind)
        assert element is not None
        taken = [(each, each.rest[0][1]) for each in wanted]
        ways = {entry for _, entry in taken if entry is not None and entry < 0}
        if element in NUMBERS and length is not None and not ways:
            self._block(_size(element), length, [(each, entry or 0) for each, entry in taken])
            return
        self._mark_length(each for each, entry in taken if entry is None)
        do, slot = (Do.BEST, self._keys[names]) if BEST in ways else (Do.LIST, -1)
        do = Do.GROUPS if GROUP in ways else do
        inner = []
        for each, entry in taken:
            if each.rest[1:] == START:
                do, slot = Do.ITEMS if entry == ITEM else Do.BESIDE, each.slot
            elif entry is not None:
                inner.append(_Wanted(each.rest[1:], each.slot, max(entry, -1)))
        first = len(self.steps)
        self._append(Step(do))
        self.add(element, names, inner)
        body, end = first + 1, len(self.steps)
        stride = 0
        # An entry of a fixed size ends at the same alignment wherever it began.
        if do == Do.LIST and (after := self._after(body, end, 0)) is not None:
            stride = (self._after(body, end, after) or 0) - after
        least = self._least(body, end)
        alignment = 1 if length else LENGTH_SIZE
        self.steps[first] = Step(
            do, alignment, least, slot, -1, length or 0, stride, end, slack(kind)
        )
        self._joinable = False

    def _block(self, size: int, count: int, wanted: list[tuple[_Wanted, int]]) -> None:
        block = Step(Do.BLOCK, size)
        if self._joinable and self.steps[-1].alignment >= size:
            block = self.steps.pop()
        start = block.size + -block.size % size
        for each, index in wanted:
            offset = start + index * size
            self._append(Step(Do.MARK, block.alignment, offset, each.slot, each.entry))
        self.steps.append(block._replace(size=start + size * count))
        self._joinable = True

    def _mark_length(self, wanted: Iterable[_Wanted]) -> None:
        for each in wanted:
            self._append(Step(Do.MARK, LENGTH_SIZE, 0, each.slot, each.entry))

    def _append(self, step: Step) -> None:
        self.steps.append(step)
        self._joinable = False

    def _after(self, first: int, end: int, at: int) -> int | None:
        """Where steps end that begin `at` a byte, or None if the bytes have to be looked at."""
        while first < end:
            step = self.steps[first]
            if step.do == Do.BLOCK:
                at += -at % step.alignment + step.size
            elif step.stride and step.length:
                at = (self._after(first + 1, step.end, at) or 0) + (step.length - 1) * step.stride
            else:
                return None
            first = step.end or first + 1
        return at

    def _least(self, first: int, end: int) -> int:
        least = 0
        while first < end:
            step = self.steps[first]
            if step.do == Do.BLOCK or step.length:
                least += step.size * max(step.length, 1)
            elif step.do != Do.MARK:
                least += LENGTH_SIZE
            first = step.end or first + 1
        return least


def _size(kind: str) -> int:
    return struct.calcsize(NUMBERS[kind])


def _names(path: Path) -> tuple[str, ...]:
    return tuple(name for name, _ in path)
