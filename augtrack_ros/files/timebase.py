"""How a file counts time, so that its tracks can be written the same way."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from augtrack_ros.tracking.frame import NANOSECONDS


@dataclass(frozen=True)
class TimeBase:
    """Times as plain numbers, each step of which is `tick` nanoseconds."""

    tick: Fraction = Fraction(NANOSECONDS)
    written: dict[int, str] = field(default_factory=dict)  # the file's own spelling, by stamp

    @property
    def velocity_interval(self) -> float:
        """The seconds that velocities are given per."""
        return 1.0

    def spell(self, stamps: np.ndarray) -> list[str]:
        return [self.written.get(stamp) or self._spell(stamp) for stamp in stamps.tolist()]

    def _spell(self, stamp: int) -> str:
        billionths = abs(stamp) * NANOSECONDS * self.tick.denominator // self.tick.numerator
        whole, part = divmod(billionths, NANOSECONDS)
        return f"{'-' if stamp < 0 else ''}{whole}.{part:09}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class FrameNumbers(TimeBase):
    """Times as frame numbers. Without a known rate, velocities are per frame."""

    rate_known: bool = True

    @property
    def velocity_interval(self) -> float:
        return 1.0 if self.rate_known else float(self.tick) / NANOSECONDS

    def numbers(self, stamps: np.ndarray) -> np.ndarray:
        return np.rint(stamps / float(self.tick)).astype(np.int64)

    def stamps(self, numbers: np.ndarray) -> np.ndarray:
        return np.array([ticks_to_stamp(number, 1, self.tick) for number in numbers.tolist()], int)

    def _spell(self, stamp: int) -> str:
        return str(round(stamp / self.tick))


@dataclass(frozen=True)
class Dates(TimeBase):
    """Times as ISO 8601 dates, or as the time of day alone."""

    digits: int = 9  # after the seconds
    separator: str = "T"  # between the day and the time; "" leaves the day out
    zone: str = ""
    offset: int = 0  # of that zone, in nanoseconds

    def spell(self, stamps: np.ndarray) -> list[str]:
        texts = np.datetime_as_string((stamps + self.offset).astype("datetime64[ns]")).tolist()
        return [self._shorten(text) for text in texts]

    def _shorten(self, text: str) -> str:
        day, clock, fraction = text[:10], text[11:19], text[20:]
        fraction = fraction.rstrip("0").ljust(self.digits, "0")
        start = day + self.separator if self.separator else ""
        return f"{start}{clock}.{fraction}".rstrip(".") + self.zone


def ticks_to_stamp(numerator: int, denominator: int, tick: Fraction) -> int:
    """The nanosecond nearest to a ratio of ticks, with no float on the way."""
    divisor = denominator * tick.denominator
    return (2 * numerator * tick.numerator + divisor) // (2 * divisor)
