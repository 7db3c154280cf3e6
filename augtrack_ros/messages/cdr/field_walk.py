"""One walk of a message's bytes, which notes where the wanted values lie and passes over the rest.

The notes are a table of marks. It has a column, or slot, for each value, and a row for the message
itself and then for each item. A mark is a byte's offset, or ABSENT. A value is marked only within
bytes that the walk has found to be there, and every read goes through a mark.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from augtrack_ros.messages.cdr import scalars, stream
from augtrack_ros.messages.cdr.steps import Do, Step

BLOCK = Do.BLOCK
TEXT = Do.TEXT
MARK = Do.MARK
BEST = Do.BEST
ITEMS = Do.ITEMS
GROUPS = Do.GROUPS

ABSENT = -1
# Why a walk stopped. These stand in for the offset that it would have returned.
CUT = -1
BROKEN_TEXT = -2
MORE_ROWS = -3

PREAMBLE = len(stream.PREAMBLE)
END_PADDING = stream.MAX_END_PADDING
LONGEST = 2**31 - 1  # bytes, so that a mark fits
TEXT_GROWTH = 32  # bytes an item: a copy's first guess at its size
NOTHING = np.nan
SECOND = 1_000_000_000

_empty, _OBJECT, _WHOLE = np.empty, np.dtype(object), np.dtype(np.int64)


def _aligned(at: int, alignment: int) -> int:
    return at + ((PREAMBLE - at) & (alignment - 1))


class Walk:
    """Reads one message after another. What it gives out is of the last one, a row an item."""

    raw: Any
    count: int
    data: Any  # the same bytes, as C sees them
    size: int
    marks: np.ndarray
    rows: int  # that are in use, or that are needed
    slack: int  # the bytes that may be left over
    has_items: bool
    has_groups: bool
    # By step, as the fields of Step.
    does: np.ndarray
    alignments: np.ndarray
    sizes: np.ndarray
    slots: np.ndarray
    entries: np.ndarray
    lengths: np.ndarray
    strides: np.ndarray
    ends: np.ndarray
    slacks: np.ndarray
    # By slot.
    widths: np.ndarray  # of a number, in bytes; 0 for anything else
    reals: np.ndarray
    signs: np.ndarray
    texts: np.ndarray
    own: np.ndarray  # 1 if each item has its own, and 0 if the message has the one

    def __init__(self, steps: Sequence[Step], codes: Sequence[str], own: Sequence[bool]) -> None:
        """`codes` has each slot's code in the struct module, with "s" for text and "" for none."""
        columns = np.array(steps, np.longlong).T.copy()
        self.does, self.alignments, self.sizes, self.slots = columns[:4]
        self.entries, self.lengths, self.strides, self.ends, self.slacks = columns[4:]
        kinds = [np.dtype("S0" if code in "s" else code) for code in codes]
        self.widths = np.array([kind.itemsize for kind in kinds], np.longlong)
        self.reals = np.array([kind.kind == "f" for kind in kinds], np.longlong)
        self.signs = np.array([kind.kind == "i" for kind in kinds], np.longlong)
        self.texts = np.array([code == "s" for code in codes], np.longlong)
        self.own = np.array(own, np.longlong)
        self.has_items, self.has_groups = Do.ITEMS in columns[0], Do.GROUPS in columns[0]
        self.marks = _empty((1, len(codes)), np.intc)
        self._open(b"")

    def read(self, raw: bytes) -> int:
        """Walk a little-endian message, and return the number of its items."""
        self._open(raw if type(raw) is bytes else bytes(raw))
        if self.size < PREAMBLE or self.data[0] != 0 or self.data[1] != 1:
            raise stream.not_plain(self.raw)
        if self.size > LONGEST:
            raise stream.too_long()
        at = self._pass(0, self.does.shape[0], PREAMBLE, 0, 0)
        while at == MORE_ROWS:
            needed = self.rows
            self._open(self.raw)
            self._reserve(stream.check_count(needed - 1) + 1)
            at = self._pass(0, self.does.shape[0], PREAMBLE, 0, 0)
        if at < 0 or self.size - at > self.slack:
            self._open(b"")
            raise stream.broken_text() if at == BROKEN_TEXT else stream.wrong_length(at < 0)
        if not self.has_items:
            self.count = 1
        return self.count

    def keep(self, kept: np.ndarray) -> None:
        """Forget all items but those of the ascending indices `kept`."""
        indices = kept
        for row in range(indices.shape[0]):
            if not row <= indices[row] < self.count:
                raise IndexError("there is no such item")
            for slot in range(self.marks.shape[1] if self.has_items else 0):
                self.marks[row + 1, slot] = self.marks[indices[row] + 1, slot]
        self.count = indices.shape[0]

    def numbers(self, slots: tuple[int, ...]) -> np.ndarray:
        """A column of floats for each slot, with NaN for what is absent."""
        result = _empty((self.count, len(slots)))
        out = result
        for column in range(out.shape[1]):
            slot = self._slot(slots[column])
            for row in range(self.count):
                out[row, column] = self._number(self._mark(row, slot), slot)
        return result

    def integers(self, index: int) -> np.ndarray:
        """Exactly, with 0 for what is absent. A uint64 from 2^63 up comes out negative."""
        slot = self._slot(index)
        result = _empty(self.count, _WHOLE)
        out = result
        for row in range(self.count):
            out[row] = self._integer(self._mark(row, slot), slot)
        return result

    def strings(self, index: int) -> np.ndarray:
        """Text as objects, with "" for what is absent."""
        slot = self._slot(index)
        result = _empty(self.count, _OBJECT)
        for row in range(self.count):
            result[row] = self._text(self._mark(row, slot), slot)
        return result

    def tuples(self, slots: tuple[int, ...]) -> list[tuple[Any, ...]]:
        """For each item, its texts, floats and integers in `slots`."""
        rows = []
        for row in range(self.count):
            values = []
            for index in slots:
                slot = self._slot(index)
                values.append(self._value(self._mark(row, slot), slot))
            rows.append(tuple(values))
        return rows

    def offsets(self, index: int) -> list[int]:
        """Where in `raw` each value begins, or -1."""
        slot = self._slot(index)
        return [self._mark(row, slot) for row in range(self.count)]

    def first(self, index: int) -> Any:
        """The message's text or number, or else that of the first item in which it is set."""
        slot = self._slot(index)
        for row in range(self.count if self.own[slot] else 1):
            value = self._value(self._mark(row, slot), slot)
            if value:
                return value
        return self._value(ABSENT, slot)

    def first_stamp(self, seconds: int, nanoseconds: int) -> int:
        """The message's time or else its first item's, in nanoseconds. 0 if there is none."""
        second = self._slot(seconds)
        part = self._slot(nanoseconds)
        if not self.count and (self.own[second] or self.own[part]):
            return 0
        if self.widths[second] > 4 or self.widths[part] > 4:
            raise TypeError("these are not the numbers of a stamp")
        return self._integer(self._mark(0, second), second) * SECOND + self._integer(
            self._mark(0, part), part
        )

    def _open(self, raw: Any) -> None:
        self.raw, self.size, self.rows, self.count = raw, len(raw), 0, 0
        self.data = raw
        self.slack = END_PADDING
        self._use(1)

    def _reserve(self, rows: int) -> None:
        if rows > self.marks.shape[0]:
            marks = _empty((rows + rows // 4, self.marks.shape[1]), np.intc)
            marks[0] = ABSENT
            self.marks = marks

    def _use(self, rows: int) -> None:
        for row in range(self.rows, rows):
            for slot in range(self.marks.shape[1]):
                self.marks[row, slot] = ABSENT
        self.rows = max(self.rows, rows)

    def _pass(self, step: int, end: int, at: int, row: int, entry: int) -> int:
        """Take the steps up to `end` from the byte `at`. Return the byte after, or why not."""
        while step < end:
            do = self.does[step]
            at = _aligned(at, self.alignments[step])
            if do == MARK:
                if self.entries[step] < 0 or self.entries[step] == entry:
                    self.marks[row, self.slots[step]] = min(at + self.sizes[step], LONGEST)
            elif do == BLOCK:
                at += self.sizes[step]
            elif do == TEXT:
                at = self._pass_text(at)
            else:
                at = self._pass_list(step, at, row)
                step = self.ends[step] - 1
            if at < 0 or at > self.size:
                return min(at, CUT)
            step += 1
        return at

    def _pass_text(self, at: int) -> int:
        if at + 4 > self.size:
            return CUT
        end = at + 4 + self._length(at)
        if end > self.size:
            return CUT
        # Some writers give "" the length 0 and no NUL.
        for index in range(at + 4, end):
            if (self.data[index] == 0) != (index == end - 1):
                return BROKEN_TEXT
        return end

    def _pass_list(self, step: int, at: int, row: int) -> int:
        count = self.lengths[step]
        if not count:
            at += 4
            self.slack += self.slacks[step]
            if at > self.size:
                return CUT
            count = self._length(at - 4)
        if count * self.sizes[step] > self.size - at:
            return CUT
        if self.does[step] == BEST:
            return self._pass_best(step, at, row, count)
        if self.does[step] == GROUPS:
            return self._pass_groups(step, at, count)
        if self.does[step] >= ITEMS:
            return self._pass_rows(step, at, count)
        for entry in range(count):
            at = self._pass(step + 1, self.ends[step], at, row, entry)
            if at < 0:
                break
            if self.strides[step]:
                return at + (count - 1) * self.strides[step]
        return at

    def _pass_best(self, step: int, at: int, row: int, count: int) -> int:
        slot = self.slots[step]
        best = 0
        best_start = at
        highest = NOTHING
        for entry in range(count):
            start = at
            at = self._pass(step + 1, self.ends[step], at, row, entry)
            if at < 0:
                return at
            score = self._number(self.marks[row, slot], slot)
            if score > highest or (math.isnan(highest) and not math.isnan(score)):
                best, best_start, highest = entry, start, score
        if best < count - 1:
            self._pass(step + 1, self.ends[step], best_start, row, best)
        return at

    def _pass_rows(self, step: int, at: int, count: int) -> int:
        before = self.count if self.does[step] == ITEMS else 0  # those of earlier groups
        if before + count >= self.marks.shape[0]:
            self.rows = before + count + 1
            return MORE_ROWS
        self._use(before + count + 1)
        if self.does[step] == ITEMS:
            self.count += count
        for row in range(before + 1, before + count + 1):
            self.marks[row, self.slots[step]] = at
            at = self._pass(step + 1, self.ends[step], at, row, row - before - 1)
            if at < 0:
                return at
        self.marks[0, self.slots[step]] = at  # where a copy goes on after the list
        return at

    def _pass_groups(self, step: int, at: int, count: int) -> int:
        """A group's marks are made in the message's row, and then move to those of its items."""
        for entry in range(count):
            before = self.count
            at = self._pass(step + 1, self.ends[step], at, 0, entry)
            if at < 0:
                return at
            for slot in range(self.marks.shape[1]):
                if self.own[slot] and self.marks[0, slot] != ABSENT:
                    for row in range(before + 1, self.count + 1):
                        self.marks[row, slot] = self.marks[0, slot]
                    self.marks[0, slot] = ABSENT
        return at

    def _slot(self, slot: int) -> int:
        if not 0 <= slot < self.own.shape[0]:
            raise IndexError("there is no such slot")
        return slot

    def _mark(self, item: int, slot: int) -> int:
        return self.marks[(item + 1) * self.own[slot], slot]

    def _length(self, at: int) -> int:
        return scalars.length_at(self.data, at)

    def _integer(self, at: int, slot: int) -> int:
        width = self.widths[slot]
        if at < 0 or not width:
            return 0
        value = self.data[at + width - 1]
        if value >= 128 and (self.signs[slot] or width == 8):
            value -= 256
        while width > 1:
            width -= 1
            value = value * 256 + self.data[at + width - 1]
        return value

    def _number(self, at: int, slot: int) -> float:
        if at < 0:
            return NOTHING
        if not self.reals[slot]:
            if self.widths[slot] == 8 and not self.signs[slot]:
                return self._length(at + 4) * 2.0**32 + self._length(at)
            return self._integer(at, slot)
        return scalars.real_at(self.data, at, self.widths[slot])

    def _value(self, at: int, slot: int) -> Any:
        if self.texts[slot]:
            return self._text(at, slot)
        if self.reals[slot]:
            return self._number(at, slot)
        return self._integer(at, slot)

    def _text(self, at: int, slot: int) -> str:
        if at < 0 or not self.texts[slot] or self._length(at) < 2:
            return ""
        # Bytes that are not UTF-8 become escapes, as in `stream.decode_text`.
        return self.data[at + 4 : at + 3 + self._length(at)].decode("utf-8", "backslashreplace")


class Copy:
    """Writes a message that has chosen items of another, and then changes its numbers in place."""

    result: Walk  # as if it had read the copy
    blank: Walk
    chosen: np.ndarray
    at: int  # the next byte to read, and to write
    to: int
    texts: dict[int, Any]
    text: Any  # that takes the place of the next one, or None

    def __init__(self, blank: Walk, result: Walk) -> None:
        """Both walks have the steps of every source. `blank` has read a message of one item."""
        self.blank, self.result = blank, result

    def make(self, source: Walk, chosen: np.ndarray, texts: dict[int, Any]) -> None:
        """Copy `source` with the items of the indices `chosen`, and the blank one for each -1.

        `texts` has by slot the bytes of a new text, or a list of those or None by item.
        """
        result = self.result
        self.chosen, self.texts, self.text = chosen, texts, None
        count = self.chosen.shape[0]
        size = source.size + TEXT_GROWTH * (count + 1)
        for row in range(count):
            if self.chosen[row] >= source.count:
                raise IndexError("there is no such item")
            size += self.blank.size if self.chosen[row] < 0 else 0
        if not (source.size and self.blank.count == 1 and (result.has_items or count == 1)):
            raise ValueError("there is nothing to copy from")
        if not source.does.shape[0] == self.blank.does.shape[0] == result.does.shape[0]:
            raise ValueError("these are walks of different types")
        if source.has_groups:
            raise ValueError("the items of several lists cannot be copied")
        while True:
            if size > LONGEST:
                raise stream.too_long()
            result._open(bytearray(size))
            result._reserve(count + 1)
            result._use(count + 1)
            self.at = self.to = PREAMBLE
            self._copy(source, 0, source.does.shape[0], 0, 0)
            size = self.to
            if size <= result.size:
                break
        result.data[1], result.size, result.count = 1, size, count

    def put(self, slots: tuple[int, ...], numbers: np.ndarray) -> None:
        """Set a column for each slot, as far as there are both. NaN leaves a value as it is."""
        result = self.result
        values = numbers
        if values.shape[0] != result.count:
            raise ValueError("there must be a row for each item")
        columns = min(values.shape[1], len(slots))
        for column in range(columns):
            slot = result._slot(slots[column])
            for row in range(result.count):
                self._set(result._mark(row, slot), slot, values[row, column])

    def fill(self, index: int, value: float) -> None:
        """Set one slot to the same number throughout."""
        result = self.result
        slot = result._slot(index)
        for row in range(result.count if result.own[slot] else 1):
            self._set(result._mark(row, slot), slot, value)

    def finish(self) -> bytes:
        return bytes(self.result.data[: self.result.size])

    def _copy(self, source: Walk, step: int, end: int, row: int, new_row: int) -> None:
        """Take the steps up to `end` in both messages."""
        while step < end:
            do = source.does[step]
            self._align(source.alignments[step])
            if do == MARK:
                self._follow_mark(source, step, row, new_row)
            elif do == BLOCK:
                self._carry(source, source.sizes[step])
            elif do == TEXT:
                self._copy_text(source)
            elif do >= ITEMS:
                self._copy_rows(source, step)
            else:
                count = source.lengths[step]
                if not count:
                    count = source._length(self.at)
                    self._carry(source, 4)
                while count:
                    self._copy(source, step + 1, source.ends[step], row, new_row)
                    count -= 1
                    if source.strides[step]:
                        self._carry(source, count * source.strides[step])
                        break
            step = source.ends[step] or step + 1

    def _follow_mark(self, source: Walk, step: int, row: int, new_row: int) -> None:
        slot = source.slots[step]
        if source.marks[row, slot] == self.at + source.sizes[step]:
            self.result.marks[new_row, slot] = min(self.to + source.sizes[step], LONGEST)
            if source.texts[slot] and slot in self.texts:
                new = self.texts[slot]
                self.text = new[max(new_row - 1, 0)] if type(new) is list else new

    def _copy_text(self, source: Walk) -> None:
        size = 4 + source._length(self.at)
        if self.text is None:
            self._carry(source, size)
        else:
            text, self.text = self.text, None
            self._write_length(len(text) + 1)
            end = self.to + len(text)
            if end <= self.result.size:
                self.result.raw[self.to : end] = text
            self.at, self.to = self.at + size, end + 1

    def _copy_rows(self, source: Walk, step: int) -> None:
        slot = source.slots[step]
        self._write_length(self.chosen.shape[0])
        for new_row in range(1, self.chosen.shape[0] + 1):
            lender = source
            row = self.chosen[new_row - 1] + 1
            if row <= 0 or source.marks[row, slot] < 0:
                lender, row = self.blank, 1
            self.at = lender.marks[row, slot]
            if self.at < 0:
                raise ValueError("the blank message lacks an entry")
            self._copy(lender, step + 1, source.ends[step], row, new_row)
        self.at = source.marks[0, slot]

    def _align(self, alignment: int) -> None:
        self.at, self.to = _aligned(self.at, alignment), _aligned(self.to, alignment)

    def _carry(self, source: Walk, size: int) -> None:
        """What does not fit is only counted, and `make` tries again with room for it."""
        data = source.data
        out = self.result.data
        at = self.at
        to = self.to
        if to + size <= self.result.size:
            for index in range(size):
                out[to + index] = data[at + index]
        self.at, self.to = at + size, to + size

    def _write_length(self, length: int) -> None:
        if self.to + 4 <= self.result.size:
            self._set_integer(self.to, 4, length)
        self.to += 4

    def _set(self, at: int, slot: int, value: float) -> None:
        width = self.result.widths[slot]
        if at < 0 or not width or math.isnan(value):
            return
        if not self.result.reals[slot]:
            # To the nearest that the type holds, short of 2^62, which rounds safely.
            limit = 2.0 ** min(8 * width - self.result.signs[slot], 62)
            value = min(max(value, -limit * self.result.signs[slot]), limit - 1)
            self._set_integer(at, width, int(math.floor(value + 0.5)))
        else:
            scalars.set_real(self.result.data, at, width, value)

    def _set_integer(self, at: int, width: int, value: int) -> None:
        for index in range(width):
            self.result.data[at + index] = (value >> (8 * index)) & 255
