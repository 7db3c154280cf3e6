"""Rows of numbers as text. Python takes longer to print a track's numbers than to filter them."""

import math

import numpy as np

from augtrack_ros.messages.cdr import scalars

DIGITS = 14  # which keep a tenth of a micrometre in UTM
LONGEST = 22  # bytes of a number, with its separator
LEAST_PLAIN = -4  # the power of ten below which an exponent is written
MOST_POWER = 99  # Python prints what is further from 1

ZERO = ord("0")
POINT = ord(".")
MINUS = ord("-")
PLUS = ord("+")
EXPONENT = ord("e")
NEWLINE = ord("\n")

_POWERS = range(-MOST_POWER, MOST_POWER + 1)
_SCALES = np.array([float(f"1e{DIGITS - 1 - p}") for p in _POWERS], "<f8")


def spell_rows(values: np.ndarray, separator: str) -> list[str]:
    """Each row as "%.14g" spells its numbers, but for a near tie. NaN is an empty cell.

    >>> spell_rows(np.array([[1 / 3, -2.0], [np.nan, 1e-7]]), ",")
    ['0.33333333333333,-2', ',1e-07']
    """
    page = _Page(values.size)
    rows, columns = values.shape
    page.fill(np.asarray(values, "<f8").tobytes(), rows, columns, ord(separator))
    return page.text().split("\n")[:-1]


class _Page:
    def __init__(self, numbers: int) -> None:
        self.letters, self.length = bytearray(LONGEST * numbers + 1), 0
        self.digits = list(range(DIGITS))  # of the number that is being written
        self.scales = _SCALES.tobytes()

    def text(self) -> str:
        return self.letters[: self.length].decode()

    def fill(self, values: bytes, rows: int, columns: int, separator: int) -> None:
        data = values
        for row in range(rows):
            for column in range(columns):
                self._number(scalars.real_at(data, 8 * (row * columns + column), 8))
                self._put(separator if column + 1 < columns else NEWLINE)

    def _put(self, letter: int) -> None:
        self.letters[self.length] = letter
        self.length += 1

    def _scale(self, power: int) -> float:
        """It brings the digits of a number at this power of ten before the point."""
        return scalars.real_at(self.scales, 8 * (MOST_POWER + power), 8)

    def _number(self, value: float) -> None:
        size = math.fabs(value)
        if size == 0:
            self._put(ZERO)
        elif 1e-98 < size < 1e98:
            if value < 0:
                self._put(MINUS)
            self._positive(size)
        elif not math.isnan(value):
            for letter in format(value, f".{DIGITS}g").encode():
                self._put(letter)

    def _positive(self, value: float) -> None:
        power = int(math.floor(math.log10(value)))
        # The logarithm of a number just under a power of ten may be rounded up to it.
        if value * self._scale(power) < self._scale(0):
            power -= 1
        scaled = value * self._scale(power) + 0.5
        if scaled >= 10 * self._scale(0):
            power, scaled = power + 1, self._scale(0)
        count = self._split(int(scaled))
        if LEAST_PLAIN <= power < DIGITS:
            self._plain(count, power)
            return
        self._plain(count, 0)
        self._put(EXPONENT)
        self._put(MINUS if power < 0 else PLUS)
        power = max(power, -power)
        self._put(ZERO + power // 10)
        self._put(ZERO + power % 10)

    def _split(self, whole: int) -> int:
        """Note the digits, and count them up to the last that is not zero."""
        count = 0
        for place in range(DIGITS - 1, -1, -1):
            self.digits[place] = whole % 10
            whole //= 10
            if self.digits[place] and not count:
                count = place + 1
        return count

    def _plain(self, count: int, power: int) -> None:
        """The digits, of which the first stands for ten to `power`."""
        for place in range(min(power, 0), max(count, power + 1)):
            if place == power + 1:
                self._put(POINT)
            self._put(ZERO + (self.digits[place] if place >= 0 else 0))
