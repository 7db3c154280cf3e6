"""From a column of times, in any unit or as dates, to exact nanoseconds."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from os.path import commonprefix

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.cells import CellError, is_missing, plain_numbers
from augtrack_ros.files.timebase import Dates, FrameNumbers, TimeBase, ticks_to_stamp
from augtrack_ros.tracking.frame import NANOSECONDS

NO_TIME = np.iinfo(np.int64).min
ASSUMED_RATE = 30.0

_UNITS = {
    "ns": ("nanoseconds", 1),
    "us": ("microseconds", 1000),
    "ms": ("milliseconds", 1_000_000),
    "s": ("seconds", NANOSECONDS),
    "min": ("minutes", 60 * NANOSECONDS),
    "h": ("hours", 3600 * NANOSECONDS),
    "d": ("days", 86_400 * NANOSECONDS),
}
_YEAR_2000, _YEAR_2100 = 9.4e8, 4.1e9  # seconds since 1970
_DATE = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|\d[ -][A-Za-z]{3}")
_ISO_8601 = None if pd.__version__.startswith("1.") else "ISO8601"  # pandas 1 needs no telling
_CLOCK = re.compile(r"(?:(\d{1,2}):)?(\d{1,2}):(\d\d)(?:[.,](\d+))?")


@dataclass(frozen=True)
class Times:
    stamps: np.ndarray  # int64 nanoseconds, or NO_TIME
    base: TimeBase
    meaning: str  # such as "milliseconds"


def holds_dates(cells: np.ndarray) -> bool:
    first = next((text for text in cells if re.search(r"\d", text)), "")
    return bool(_DATE.search(first)) and not re.fullmatch(r"\d+(\.\d{3}){2,}(,\d*)?", first)


def read_counts(
    cells: np.ndarray,
    decimal: str,
    unit: str | None,
    rate: float | None = None,
    slowest: float = 10,
) -> Times:
    """Read times that are numbers.

    With no `unit`, they are seconds, unless they count from 1970 in a smaller unit; but steps of
    `slowest` or more are refused, since they may as well be milliseconds.
    """
    codes, distinct = pd.factorize(cells)
    texts, values = plain_numbers(distinct, decimal)
    known = np.isfinite(values)
    distinct, texts, values = distinct[known], texts[known], values[known]
    if len(values) and re.fullmatch(r"\d(\.\d{1,5})?E\+(09|1\d)", texts[0]):
        raise CellError(distinct[0], "has lost its digits in a spreadsheet; use the original file")
    unit = unit or _guess_unit(distinct, values, slowest)
    if unit == "frames":
        tick = NANOSECONDS / Fraction(rate or ASSUMED_RATE).limit_denominator(10**9)
        meaning = "frame numbers"
    else:
        meaning, tick = _UNITS[unit][0], Fraction(_UNITS[unit][1])
    for text in distinct[np.abs(values) >= 9e18 / float(tick)]:
        raise CellError(text, f"is too large for {meaning}; use --time-unit")

    exact = _exact_stamps(texts, values, tick)
    stamps = np.full(len(known), NO_TIME)
    stamps[known] = exact
    if unit == "frames" and np.all(values % 1 == 0):
        return Times(stamps[codes], FrameNumbers(tick, rate_known=rate is not None), meaning)
    if unit == "frames":
        text = distinct[values % 1 != 0][0]
        raise CellError(text, "is not a frame number; use --time or --time-unit")
    written = dict(zip(exact.tolist(), map(str.strip, texts), strict=True))
    return Times(stamps[codes], TimeBase(tick, written), meaning)


def numbers_in_names(cells: np.ndarray) -> tuple[np.ndarray, bool]:
    """The number in each name such as frame_0001.jpg, and whether they are stamps, not frames."""
    codes, names = pd.factorize(cells)
    given = [name for name in names if not is_missing(name)]
    shared = commonprefix(given) if len(given) > 1 else re.sub(r"(?<=\d)\D*$", "", given[0])
    start = len(re.sub(r"(\d{10}\.)?\d*$", "", shared))
    numbers: dict[str, str] = {}
    owners: dict[Decimal, str] = {}
    for name in given:
        number = re.match(r"\d{10}\.\d+|\d+", name[start:])
        if not number or owners.setdefault(Decimal(number[0]), name) != name:
            raise CellError(
                name, "has no frame number of its own; give the frames of one video, or use --time"
            )
        numbers[name] = number[0]
    texts = np.array([numbers.get(name, "") for name in names], object)
    return texts[codes], bool(min(owners) > _YEAR_2000)


def _exact_stamps(texts: np.ndarray, values: np.ndarray, tick: Fraction) -> np.ndarray:
    scaled = values * float(tick)
    stamps = np.rint(scaled).astype(np.int64)
    large = np.abs(scaled) > 2**49  # past six days, a float may miss the nanosecond
    stamps[large] = [
        ticks_to_stamp(*Decimal(text).as_integer_ratio(), tick) for text in texts[large].tolist()
    ]
    return stamps


def _guess_unit(texts: np.ndarray, values: np.ndarray, slowest: float) -> str:
    if not len(values):
        return "s"
    middle = np.median(values)
    steps = np.diff(np.sort(pd.unique(values)))
    step = np.median(steps) if len(steps) else 0.0
    for unit in ("s", "ms", "us", "ns"):
        seconds = _UNITS[unit][1] / NANOSECONDS
        if _YEAR_2000 < middle * seconds < _YEAR_2100 and step * seconds <= 3600:
            return unit
    spreadsheet_days = 36_000 < middle < 73_000 and 0 < step < 1e-4
    if step >= slowest or spreadsheet_days:
        raise CellError(
            texts[0],
            f"has no unit, and the steps of {step:.6g} may not be seconds; "
            f"use --time-unit with one of {', '.join(_UNITS)} or frames",
        )
    return "s"


def read_dates(cells: np.ndarray, date_format: str | None) -> Times:
    """Read dates or times of day. Without a zone they are taken as they stand, as UTC."""
    codes, distinct = pd.factorize(cells)
    known = np.array([not is_missing(text) for text in distinct], bool)
    distinct = distinct[known]
    texts = [text.strip() for text in distinct]
    clock = date_format is None and _CLOCK.fullmatch(texts[0]) is not None
    exact = _read_clock(distinct) if clock else _read_calendar(distinct, date_format)
    stamps = np.full(len(known), NO_TIME)
    stamps[known] = exact

    digits = next(digits for digits in (0, 3, 6, 9) if not np.any(exact % 10 ** (9 - digits)))
    separator = "" if clock else "T" if re.search(r"\dT\d", texts[0]) else " "
    zone, offset = "", 0
    if ending := re.search(r":[\d.,]+ ?(Z|([-+])(\d\d):?(\d\d)?)$", texts[0]):
        zone = ending[1]
        minutes = 60 * int(ending[3] or 0) + int(ending[4] or 0)
        offset = (-60 if ending[2] == "-" else 60) * minutes * NANOSECONDS
    base = Dates(digits=digits, separator=separator, zone=zone, offset=offset)
    first = base.spell(exact[:1])[0]
    return Times(stamps[codes], base, f"{'times of day' if clock else 'dates'} such as {first}")


def _read_clock(texts: np.ndarray) -> np.ndarray:
    stamps = []
    for text in texts:
        parts = _CLOCK.fullmatch(text.strip())
        if not parts or not (parts[1] or parts[4]):  # 10:24 may be hours or minutes
            raise CellError(text, "is not a time as h:mm:ss or mm:ss.f; use --date-format")
        seconds = 3600 * int(parts[1] or 0) + 60 * int(parts[2]) + int(parts[3])
        stamps.append(seconds * NANOSECONDS + int((parts[4] or "")[:9].ljust(9, "0")))
        turn = (86_400 if parts[1] else 3600) * NANOSECONDS
        if len(stamps) > 1 and stamps[-2] - stamps[-1] > 0.9 * turn:
            raise CellError(text, "follows a turn of the clock; give the times with their dates")
    return np.array(stamps, np.int64)


def _read_calendar(cells: np.ndarray, date_format: str | None) -> np.ndarray:
    texts = pd.Series(cells, dtype=object).str.strip()
    if date_format is None:
        texts = texts.str.replace(r"(:\d\d)[,:](\d{3,})", r"\1.\2", regex=True)
    forms = [date_format] if date_format else _day_formats(texts[0])
    readings = [_parse(texts, form) for form in forms]
    whole = [stamps for stamps in readings if np.all(stamps != NO_TIME)]
    if not whole:
        failed = max((np.argmax(stamps == NO_TIME) for stamps in readings), default=0)
        raise CellError(
            cells[failed], "is not a date like the others; mend it or use --date-format"
        )
    if np.any(whole[0] != whole[-1]):
        raise CellError(
            cells[np.argmax(whole[0] != whole[-1])],
            "may have the day or the month first; use --date-format %d/%m/%Y or %m/%d/%Y",
        )
    return whole[0]


def _day_formats(example: str) -> list[str]:
    """The formats that a date's day may be in."""
    start = re.match(r"(\d+)([-/.])\d+\2(\d+)", example)
    if not start:
        return ["%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]
    if len(start[1]) == 4:
        return [start[2].join(["%Y", "%m", "%d"])]
    year = "%Y" if len(start[3]) == 4 else "%y"
    return [start[2].join(order) for order in (["%d", "%m", year], ["%m", "%d", year])]


def _parse(texts: pd.Series, form: str) -> np.ndarray:
    """Stamps by the format of the whole date or of its day; NO_TIME where it does not fit."""
    if re.search("%[HIMS]", form):
        dates = _to_dates(texts, form)
    else:
        # As ISO 8601, times may come with and without a fraction or a zone.
        if form != "%Y-%m-%d":
            parts = texts.str.extract(r"^(.*?)(?:,?[ T/]+(\d\d?:.*))?$")
            days = _to_dates(parts[0], form).dt.strftime("%Y-%m-%d").fillna("?")
            texts = days + " " + parts[1].fillna("00:00")
        dates = _to_dates(texts, _ISO_8601)
    dates = dates.where(dates.dt.year.between(1700, 2250))
    return dates.dt.tz_localize(None).to_numpy().astype("datetime64[ns]").astype(np.int64)


def _to_dates(texts: pd.Series, form: str | None) -> pd.Series:
    try:
        return pd.to_datetime(texts, format=form, utc=True, errors="coerce")
    except (ValueError, re.error) as error:
        raise InputError(f"--date-format {form}: {error}") from None
