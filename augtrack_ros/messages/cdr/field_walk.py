"""One walk of a message's bytes, which notes where the wanted values lie and passes over the rest.

The notes are a table of marks. It has a column, or slot, for each value, and a row for the message
itself and then for each item. A mark is a byte's offset, or ABSENT. A value is marked only within
bytes that the walk has found to be there, and every read goes through a mark.
"""

from collections.abc import Sequence
from math import floor, isnan
from struct import pack_into, unpack_from
from typing import Any

import cython
import numpy as np

from augtrack_ros.messages.cdr import stream
from augtrack_ros.messages.cdr.steps import Do, Step

BLOCK = cython.declare(cython.int, Do.BLOCK)
TEXT = cython.declare(cython.int, Do.TEXT)
MARK = cython.declare(cython.int, Do.MARK)
BEST = cython.declare(cython.int, Do.BEST)
ITEMS = cython.declare(cython.int, Do.ITEMS)
BESIDE = cython.declare(cython.int, Do.BESIDE)

ABSENT = cython.declare(cython.int, -1)
# Why a walk stopped. These stand in for the offset that it would have returned.
CUT = cython.declare(cython.int, -1)
BROKEN_TEXT = cython.declare(cython.int, -2)
MORE_ROWS = cython.declare(cython.int, -3)

PREAMBLE = cython.declare(cython.int, len(stream.PREAMBLE))
END_PADDING = cython.declare(cython.int, stream.MAX_END_PADDING)
LONGEST = cython.declare(cython.longlong, 2**31 - 1)  # bytes, so that a mark fits
TEXT_GROWTH = cython.declare(cython.int, 32)  # bytes an item: a copy's first guess at its size
NAN = cython.declare(cython.double, np.nan)
SECOND = cython.declare(cython.longlong, 1_000_000_000)

_empty, _OBJECT, _WHOLE = np.empty, np.dtype(object), np.dtype(np.int64)


@cython.cfunc
@cython.inline
def _aligned(at: cython.longlong, alignment: cython.longlong) -> cython.longlong:
    return at + ((PREAMBLE - at) & (alignment - 1))


@cython.final
@cython.cclass
class Walk:
    """Reads one message after another. What it gives out is of the last one, a row an item."""

    raw = cython.declare(object, visibility="readonly")
    count = cython.declare(cython.Py_ssize_t, visibility="readonly")
    data = cython.declare(cython.pointer(cython.uchar))  # uncompiled, Cython 0.29 has no p_uchar
    size: cython.longlong
    marks: cython.int[:, ::1]
    rows: cython.longlong  # that are in use, or that are needed
    slack: cython.longlong  # the bytes that may be left over
    has_items: cython.bint
    # By step, as the fields of Step.
    does: cython.longlong[::1]
    alignments: cython.longlong[::1]
    sizes: cython.longlong[::1]
    slots: cython.longlong[::1]
    entries: cython.longlong[::1]
    lengths: cython.longlong[::1]
    strides: cython.longlong[::1]
    ends: cython.longlong[::1]
    slacks: cython.longlong[::1]
    # By slot.
    widths: cython.longlong[::1]  # of a number, in bytes; 0 for anything else
    reals: cython.longlong[::1]
    signs: cython.longlong[::1]
    texts: cython.longlong[::1]
    own: cython.longlong[::1]  # 1 if each item has its own, and 0 if the message has the one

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
        self.has_items = Do.ITEMS in columns[0]
        self.marks = _empty((1, len(codes)), np.intc)
        self._open(b"")

    def read(self, raw: bytes) -> int:
        """Walk a little-endian message, and return the number of its items."""
        self._open(raw if type(raw) is bytes else bytes(raw))
        if self.size < PREAMBLE or self.data[0] != 0 or self.data[1] != 1:
            raise stream.not_plain(self.raw)
        if self.size > LONGEST:
            raise stream.too_long()
        at: cython.longlong = self._pass(0, self.does.shape[0], PREAMBLE, 0, 0)
        while at == MORE_ROWS:
            needed: cython.longlong = self.rows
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
        indices: cython.longlong[::1] = kept
        row: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        for row in range(indices.shape[0]):
            if not row <= indices[row] < self.count:
                raise IndexError("there is no such item")
            for slot in range(self.marks.shape[1] if self.has_items else 0):
                self.marks[row + 1, slot] = self.marks[indices[row] + 1, slot]
        self.count = indices.shape[0]

    def numbers(self, slots: tuple[int, ...]) -> np.ndarray:
        """A column of floats for each slot, with NaN for what is absent."""
        result = _empty((self.count, len(slots)))
        out: cython.double[:, ::1] = result
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        for column in range(out.shape[1]):
            slot: cython.Py_ssize_t = self._slot(slots[column])
            for row in range(self.count):
                out[row, column] = self._number(self._mark(row, slot), slot)
        return result

    def integers(self, index: int) -> np.ndarray:
        """Exactly, with 0 for what is absent. A uint64 from 2^63 up comes out negative."""
        slot: cython.Py_ssize_t = self._slot(index)
        result = _empty(self.count, _WHOLE)
        out: cython.longlong[::1] = result
        row: cython.Py_ssize_t
        for row in range(self.count):
            out[row] = self._integer(self._mark(row, slot), slot)
        return result

    def strings(self, index: int) -> np.ndarray:
        """Text as objects, with "" for what is absent."""
        slot: cython.Py_ssize_t = self._slot(index)
        result = _empty(self.count, _OBJECT)
        row: cython.Py_ssize_t
        for row in range(self.count):
            result[row] = self._text(self._mark(row, slot), slot)
        return result

    def tuples(self, slots: tuple[int, ...]) -> list[tuple[Any, ...]]:
        """For each item, its texts, floats and integers in `slots`."""
        rows = []
        row: cython.Py_ssize_t
        for row in range(self.count):
            values = []
            for index in slots:
                slot: cython.Py_ssize_t = self._slot(index)
                values.append(self._value(self._mark(row, slot), slot))
            rows.append(tuple(values))
        return rows

    def offsets(self, index: int) -> list[int]:
        """Where in `raw` each value begins, or -1."""
        slot: cython.Py_ssize_t = self._slot(index)
        return [self._mark(row, slot) for row in range(self.count)]

    def first(self, index: int) -> Any:
        """The message's text or number, or else that of the first item in which it is set."""
        slot: cython.Py_ssize_t = self._slot(index)
        row: cython.Py_ssize_t
        for row in range(self.count if self.own[slot] else 1):
            value = self._value(self._mark(row, slot), slot)
            if value:
                return value
        return self._value(ABSENT, slot)

    def first_stamp(self, seconds: int, nanoseconds: int) -> int:
        """The message's time or else its first item's, in nanoseconds. 0 if there is none."""
        whole: cython.Py_ssize_t = self._slot(seconds)
        part: cython.Py_ssize_t = self._slot(nanoseconds)
        if not self.count and (self.own[whole] or self.own[part]):
            return 0
        if self.widths[whole] > 4 or self.widths[part] > 4:
            raise TypeError("these are not the numbers of a stamp")
        return self._integer(self._mark(0, whole), whole) * SECOND + self._integer(
            self._mark(0, part), part
        )

    @cython.cfunc
    def _open(self, raw: Any) -> None:
        self.raw, self.size, self.rows, self.count = raw, len(raw), 0, 0
        self.data = raw
        self.slack = END_PADDING
        self._use(1)

    @cython.cfunc
    def _reserve(self, rows: cython.longlong) -> None:
        if rows > self.marks.shape[0]:
            marks = _empty((rows + rows // 4, self.marks.shape[1]), np.intc)
            marks[0] = ABSENT
            self.marks = marks

    @cython.cfunc
    def _use(self, rows: cython.longlong) -> cython.void:
        row: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        for row in range(self.rows, rows):
            for slot in range(self.marks.shape[1]):
                self.marks[row, slot] = ABSENT
        self.rows = max(self.rows, rows)

    @cython.cfunc
    def _pass(
        self,
        step: cython.Py_ssize_t,
        end: cython.Py_ssize_t,
        at: cython.longlong,
        row: cython.Py_ssize_t,
        entry: cython.longlong,
    ) -> cython.longlong:
        """Take the steps up to `end` from the byte `at`. Return the byte after, or why not."""
        while step < end:
            do: cython.longlong = self.does[step]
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

    @cython.cfunc
    def _pass_text(self, at: cython.longlong) -> cython.longlong:
        if at + 4 > self.size:
            return CUT
        end: cython.longlong = at + 4 + self._length(at)
        if end > self.size:
            return CUT
        # Some writers give "" the length 0 and no NUL.
        index: cython.longlong
        for index in range(at + 4, end):
            if (self.data[index] == 0) != (index == end - 1):
                return BROKEN_TEXT
        return end

    @cython.cfunc
    def _pass_list(
        self, step: cython.Py_ssize_t, at: cython.longlong, row: cython.Py_ssize_t
    ) -> cython.longlong:
        count: cython.longlong = self.lengths[step]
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
        if self.does[step] >= ITEMS:
            return self._pass_rows(step, at, count)
        entry: cython.longlong
        for entry in range(count):
            at = self._pass(step + 1, self.ends[step], at, row, entry)
            if at < 0:
                break
            if self.strides[step]:
                return at + (count - 1) * self.strides[step]
        return at

    @cython.cfunc
    def _pass_best(
        self,
        step: cython.Py_ssize_t,
        at: cython.longlong,
        row: cython.Py_ssize_t,
        count: cython.longlong,
    ) -> cython.longlong:
        slot: cython.Py_ssize_t = self.slots[step]
        best: cython.longlong = 0
        best_start: cython.longlong = at
        highest: cython.double = NAN
        entry: cython.longlong
        for entry in range(count):
            start: cython.longlong = at
            at = self._pass(step + 1, self.ends[step], at, row, entry)
            if at < 0:
                return at
            score: cython.double = self._number(self.marks[row, slot], slot)
            if score > highest or (isnan(highest) and not isnan(score)):
                best, best_start, highest = entry, start, score
        if best < count - 1:
            self._pass(step + 1, self.ends[step], best_start, row, best)
        return at

    @cython.cfunc
    def _pass_rows(
        self, step: cython.Py_ssize_t, at: cython.longlong, count: cython.longlong
    ) -> cython.longlong:
        if count >= self.marks.shape[0]:
            self.rows = count + 1
            return MORE_ROWS
        self._use(count + 1)
        if self.does[step] == ITEMS:
            self.count = count
        row: cython.Py_ssize_t
        for row in range(1, count + 1):
            self.marks[row, self.slots[step]] = at
            at = self._pass(step + 1, self.ends[step], at, row, row - 1)
            if at < 0:
                return at
        self.marks[0, self.slots[step]] = at  # where a copy goes on after the list
        return at

    @cython.cfunc
    @cython.exceptval(-1)
    def _slot(self, slot: cython.Py_ssize_t) -> cython.Py_ssize_t:
        if not 0 <= slot < self.own.shape[0]:
            raise IndexError("there is no such slot")
        return slot

    @cython.cfunc
    @cython.inline
    def _mark(self, item: cython.Py_ssize_t, slot: cython.Py_ssize_t) -> cython.longlong:
        return self.marks[(item + 1) * self.own[slot], slot]

    @cython.cfunc
    @cython.inline
    def _length(self, at: cython.longlong) -> cython.longlong:
        if cython.compiled:
            return cython.cast(cython.p_uint, self.data + at)[0]
        else:  # noqa: RET505
            return unpack_from("<I", self.raw, at)[0]

    @cython.cfunc
    def _integer(self, at: cython.longlong, slot: cython.Py_ssize_t) -> cython.longlong:
        width: cython.longlong = self.widths[slot]
        if at < 0 or not width:
            return 0
        value: cython.longlong = self.data[at + width - 1]
        if value >= 128 and (self.signs[slot] or width == 8):
            value -= 256
        while width > 1:
            width -= 1
            value = value * 256 + self.data[at + width - 1]
        return value

    @cython.cfunc
    def _number(self, at: cython.longlong, slot: cython.Py_ssize_t) -> cython.double:
        if at < 0:
            return NAN
        if not self.reals[slot]:
            if self.widths[slot] == 8 and not self.signs[slot]:
                return self._length(at + 4) * 2.0**32 + self._length(at)
            return self._integer(at, slot)
        if cython.compiled:
            if self.widths[slot] == 8:
                return cython.cast(cython.p_double, self.data + at)[0]
            return cython.cast(cython.p_float, self.data + at)[0]
        else:  # noqa: RET505
            return unpack_from("<d" if self.widths[slot] == 8 else "<f", self.raw, at)[0]

    @cython.cfunc
    def _value(self, at: cython.longlong, slot: cython.Py_ssize_t) -> Any:
        if self.texts[slot]:
            return self._text(at, slot)
        if self.reals[slot]:
            return self._number(at, slot)
        return self._integer(at, slot)

    @cython.cfunc
    def _text(self, at: cython.longlong, slot: cython.Py_ssize_t) -> str:
        if at < 0 or not self.texts[slot] or self._length(at) < 2:
            return ""
        # Bytes that are not UTF-8 become escapes, as in `stream.decode_text`.
        return self.data[at + 4 : at + 3 + self._length(at)].decode("utf-8", "backslashreplace")


@cython.final
@cython.cclass
class Copy:
    """Writes a message that has chosen items of another, and then changes its numbers in place."""

    made: Walk
    blank: Walk
    chosen: cython.longlong[::1]
    at: cython.longlong  # the next byte to read, and to write
    to: cython.longlong
    texts: dict[int, Any]
    text: Any  # that takes the place of the next one, or None

    def __init__(self, blank: Walk, result: Walk) -> None:
        """Both walks have the steps of every source. `blank` has read a message of one item."""
        self.blank, self.made = blank, result

    @property
    def result(self) -> Walk:
        """As if it had read the copy."""
        return self.made

    def make(self, source: Walk, chosen: np.ndarray, texts: dict[int, Any]) -> None:
        """Copy `source` with the items of the indices `chosen`, and the blank one for each -1.

        `texts` has by slot the bytes of a new text, or a list of those or None by item.
        """
        result: Walk = self.made
        self.chosen, self.texts, self.text = chosen, texts, None
        count: cython.Py_ssize_t = self.chosen.shape[0]
        size: cython.longlong = source.size + TEXT_GROWTH * (count + 1)
        row: cython.Py_ssize_t
        for row in range(count):
            if self.chosen[row] >= source.count:
                raise IndexError("there is no such item")
            size += self.blank.size if self.chosen[row] < 0 else 0
        if not (source.size and self.blank.count == 1 and (result.has_items or count == 1)):
            raise ValueError("there is nothing to copy from")
        if not source.does.shape[0] == self.blank.does.shape[0] == result.does.shape[0]:
            raise ValueError("these are walks of different types")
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
        result: Walk = self.made
        values: cython.double[:, :] = numbers
        if values.shape[0] != result.count:
            raise ValueError("there must be a row for each item")
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        for column in range(min(values.shape[1], len(slots))):
            slot: cython.Py_ssize_t = result._slot(slots[column])
            for row in range(result.count):
                self._set(result._mark(row, slot), slot, values[row, column])

    def fill(self, index: int, value: cython.double) -> None:
        """Set one slot to the same number throughout."""
        result: Walk = self.made
        slot: cython.Py_ssize_t = result._slot(index)
        row: cython.Py_ssize_t
        for row in range(result.count if result.own[slot] else 1):
            self._set(result._mark(row, slot), slot, value)

    def finish(self) -> bytes:
        return bytes(self.made.data[: self.made.size])

    @cython.cfunc
    def _copy(
        self,
        source: Walk,
        step: cython.Py_ssize_t,
        end: cython.Py_ssize_t,
        row: cython.Py_ssize_t,
        new_row: cython.Py_ssize_t,
    ) -> None:
        """Take the steps up to `end` in both messages."""
        while step < end:
            do: cython.longlong = source.does[step]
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
                count: cython.longlong = source.lengths[step]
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

    @cython.cfunc
    def _follow_mark(
        self,
        source: Walk,
        step: cython.Py_ssize_t,
        row: cython.Py_ssize_t,
        new_row: cython.Py_ssize_t,
    ) -> None:
        slot: cython.Py_ssize_t = source.slots[step]
        if source.marks[row, slot] == self.at + source.sizes[step]:
            self.made.marks[new_row, slot] = min(self.to + source.sizes[step], LONGEST)
            if source.texts[slot] and slot in self.texts:
                new = self.texts[slot]
                self.text = new[max(new_row - 1, 0)] if type(new) is list else new

    @cython.cfunc
    def _copy_text(self, source: Walk) -> None:
        size: cython.longlong = 4 + source._length(self.at)
        if self.text is None:
            self._carry(source, size)
        else:
            text, self.text = self.text, None
            self._write_length(len(text) + 1)
            end: cython.longlong = self.to + len(text)
            if end <= self.made.size:
                self.made.raw[self.to : end] = text
            self.at, self.to = self.at + size, end + 1

    @cython.cfunc
    def _copy_rows(self, source: Walk, step: cython.Py_ssize_t) -> None:
        slot: cython.Py_ssize_t = source.slots[step]
        self._write_length(self.chosen.shape[0])
        new_row: cython.Py_ssize_t
        for new_row in range(1, self.chosen.shape[0] + 1):
            lender: Walk = source
            row: cython.Py_ssize_t = self.chosen[new_row - 1] + 1
            if row <= 0 or source.marks[row, slot] < 0:
                lender, row = self.blank, 1
            self.at = lender.marks[row, slot]
            if self.at < 0:
                raise ValueError("the blank message lacks an entry")
            self._copy(lender, step + 1, source.ends[step], row, new_row)
        self.at = source.marks[0, slot]

    @cython.cfunc
    def _align(self, alignment: cython.longlong) -> cython.void:
        self.at, self.to = _aligned(self.at, alignment), _aligned(self.to, alignment)

    @cython.cfunc
    def _carry(self, source: Walk, size: cython.longlong) -> cython.void:
        """What does not fit is only counted, and `make` tries again with room for it."""
        data: cython.p_uchar = source.data
        out: cython.p_uchar = self.made.data
        at: cython.longlong = self.at
        to: cython.longlong = self.to
        index: cython.longlong
        if to + size <= self.made.size:
            for index in range(size):
                out[to + index] = data[at + index]
        self.at, self.to = at + size, to + size

    @cython.cfunc
    def _write_length(self, length: cython.longlong) -> cython.void:
        if self.to + 4 <= self.made.size:
            self._set_integer(self.to, 4, length)
        self.to += 4

    @cython.cfunc
    def _set(
        self, at: cython.longlong, slot: cython.Py_ssize_t, value: cython.double
    ) -> cython.void:
        width: cython.longlong = self.made.widths[slot]
        if at < 0 or not width or isnan(value):
            return
        if not self.made.reals[slot]:
            # To the nearest that the type holds, short of 2^62, which rounds safely.
            limit: cython.double = 2.0 ** min(8 * width - self.made.signs[slot], 62)
            value = min(max(value, -limit * self.made.signs[slot]), limit - 1)
            self._set_integer(at, width, cython.cast(cython.longlong, floor(value + 0.5)))
        elif cython.compiled:
            if width == 8:
                cython.cast(cython.p_double, self.made.data + at)[0] = value
            else:
                cython.cast(cython.p_float, self.made.data + at)[0] = value
        else:
            with np.errstate(over="ignore"):
                pack_into(f"{width}s", self.made.raw, at, np.array(value, f"<f{width}").tobytes())

    @cython.cfunc
    def _set_integer(
        self, at: cython.longlong, width: cython.longlong, value: cython.longlong
    ) -> cython.void:
        index: cython.longlong
        for index in range(width):
            self.made.data[at + index] = (value >> (8 * index)) & 255
