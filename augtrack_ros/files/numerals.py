"""Rows of numbers as text. Python takes longer to print a track's numbers than to filter them."""

from math import fabs, floor, isnan, log10

import cython
import numpy as np

DIGITS = cython.declare(cython.int, 14)  # which keep a tenth of a micrometre in UTM
LONGEST = cython.declare(cython.int, 22)  # bytes of a number, with its separator
LEAST_PLAIN = cython.declare(cython.int, -4)  # the power of ten below which an exponent is written
MOST_POWER = cython.declare(cython.int, 99)  # Python prints what is further from 1

ZERO = cython.declare(cython.int, ord("0"))
POINT = cython.declare(cython.int, ord("."))
MINUS = cython.declare(cython.int, ord("-"))
PLUS = cython.declare(cython.int, ord("+"))
EXPONENT = cython.declare(cython.int, ord("e"))
NEWLINE = cython.declare(cython.int, ord("\n"))

_SCALES = np.array([float(f"1e{DIGITS - 1 - p}") for p in range(-MOST_POWER, MOST_POWER + 1)])


def spell_rows(values: np.ndarray, separator: str) -> list[str]:
    """Each row as "%.14g" spells its numbers, but for a near tie. NaN is an empty cell.

    >>> spell_rows(np.array([[1 / 3, -2.0], [np.nan, 1e-7]]), ",")
    ['0.33333333333333,-2', ',1e-07']
    """
    page = _Page(values.size)
    page.fill(np.array(values, float, order="C"), ord(separator))
    return page.text().split("\n")[:-1]


@cython.final
@cython.cclass
class _Page:
    letters: cython.uchar[::1]
    length: cython.Py_ssize_t
    digits: cython.uchar[::1]  # of the number that is being written
    scales: cython.double[::1]

    def __init__(self, numbers: int) -> None:
        self.letters, self.length = bytearray(LONGEST * numbers + 1), 0
        self.digits, self.scales = bytearray(DIGITS), _SCALES

    def text(self) -> str:
        return bytes(self.letters[: self.length]).decode()

    def fill(self, values: cython.double[:, ::1], separator: cython.int) -> None:
        row: cython.Py_ssize_t
        column: cython.Py_ssize_t
        for row in range(values.shape[0]):
            for column in range(values.shape[1]):
                self._number(values[row, column])
                self._put(separator if column + 1 < values.shape[1] else NEWLINE)

    @cython.cfunc
    @cython.inline
    def _put(self, letter: cython.int) -> cython.void:
        self.letters[self.length] = letter
        self.length += 1

    @cython.cfunc
    def _number(self, value: cython.double) -> cython.void:
        size: cython.double = fabs(value)
        if size == 0:
            self._put(ZERO)
        elif 1e-98 < size < 1e98:
            if value < 0:
                self._put(MINUS)
            self._positive(size)
        elif not isnan(value):
            for letter in format(value, f".{DIGITS}g").encode():
                self._put(letter)

    @cython.cfunc
    def _positive(self, value: cython.double) -> cython.void:
        power: cython.int = cython.cast(cython.int, floor(log10(value)))
        # The logarithm of a number just under a power of ten may be rounded up to it.
        if value * self.scales[MOST_POWER + power] < self.scales[MOST_POWER]:
            power -= 1
        scaled: cython.double = value * self.scales[MOST_POWER + power] + 0.5
        if scaled >= 10 * self.scales[MOST_POWER]:
            power, scaled = power + 1, self.scales[MOST_POWER]
        count: cython.int = self._split(cython.cast(cython.longlong, floor(scaled)))
        if LEAST_PLAIN <= power < DIGITS:
            self._plain(count, power)
            return
        self._plain(count, 0)
        self._put(EXPONENT)
        self._put(MINUS if power < 0 else PLUS)
        power = max(power, -power)
        self._put(ZERO + power // 10)
        self._put(ZERO + power % 10)

    @cython.cfunc
    def _split(self, whole: cython.longlong) -> cython.int:
        """Note the digits, and count them up to the last that is not zero."""
        place: cython.int
        count: cython.int = 0
        for place in range(DIGITS - 1, -1, -1):
            self.digits[place] = whole % 10
            whole //= 10
            if self.digits[place] and not count:
                count = place + 1
        return count

    @cython.cfunc
    def _plain(self, count: cython.int, power: cython.int) -> cython.void:
        """The digits, of which the first stands for ten to `power`."""
        place: cython.int
        for place in range(min(power, 0), max(count, power + 1)):
            if place == power + 1:
                self._put(POINT)
            self._put(ZERO + (self.digits[place] if place >= 0 else 0))
