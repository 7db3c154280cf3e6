"""The values in a table's columns, with errors that name the line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions
from augtrack_ros.files.tables.body import Body
from augtrack_ros.files.tables.cells import (
    CellError,
    find_decimal_mark,
    is_missing,
    is_picture,
    is_value,
    numbers_within,
    plain_numbers,
)
from augtrack_ros.files.tables.delimited import Delimited
from augtrack_ros.files.tables.layout import ROW_NUMBER
from augtrack_ros.files.tables.names import TIME_UNITS, Column
from augtrack_ros.files.tables.sheet import Sheet
from augtrack_ros.files.tables.times import (
    NO_TIME,
    Times,
    holds_dates,
    numbers_in_names,
    read_counts,
    read_dates,
)
from augtrack_ros.files.timebase import TimeBase
from augtrack_ros.tracking.frame import NANOSECONDS


class Values:
    """The cells that some bodies need, without the rows that are blank, comments or headers."""

    def __init__(
        self,
        sheet: Sheet,
        bodies: list[Body],
        options: ReadOptions,
        advance: Callable[[int], None],
        notes: list[str],
    ) -> None:
        self._sheet, self._options = sheet, options
        used = {column.index for body in bodies for column in body.columns} - {ROW_NUMBER.index}
        cells = sheet.cells(used, advance, notes)
        self.sheet_rows = len(cells[0])
        self.rows = np.flatnonzero(self._are_data(cells, bodies[0], notes))  # of the sheet
        rows = self.rows if len(self.rows) < len(cells[0]) else slice(None)
        self._cells = {index: cells[index][rows] for index in used}
        if ROW_NUMBER in bodies[0].columns:
            self._cells[ROW_NUMBER.index] = np.arange(len(self)).astype(str).astype(object)
        self._parts: dict[int, list[list[str]]] = {}
        self._times: dict[tuple[Column, ...], Times] = {}

        times = {time[-1] for body in bodies for time in body.times}
        numbers = {column for body in bodies for column in body.numbers}
        numbers |= {column for column in times if not _is_spelt_out(self.text(column))}
        positions = [column for body in bodies for column in body.position]
        others = sorted(numbers - set(positions), key=lambda column: column.index)
        # Between commas, a decimal comma would need quotes.
        quoted = isinstance(sheet, Delimited) and '"' in sheet.body
        plain = "." if sheet.separator == "," and not quoted else None
        with self._naming_line(*positions, *others):
            self.decimal = (
                options.decimal
                or plain
                or find_decimal_mark(
                    list(map(self.text, positions)), list(map(self.text, others)), sheet.separator
                )
            )

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, row: int | np.integer) -> str:
        return self._sheet.place(int(self.rows[row]))

    def text(self, column: Column) -> np.ndarray:
        cells, part = self._cells[column.index], column.part
        if part is None:
            return cells
        if column.index not in self._parts:
            self._parts[column.index] = list(map(numbers_within, cells))
        return np.array(
            ["".join(row[part : part + 1]) for row in self._parts[column.index]], object
        )

    def numbers(self, columns: list[Column]) -> np.ndarray:
        """An array with a column for each, which is NaN where a cell has no value."""
        values = np.empty((len(self), len(columns)))
        for place, column in enumerate(columns):
            with self._naming_line(column):
                values[:, place] = plain_numbers(self.text(column), self.decimal)[1]
        values[np.isinf(values)] = np.nan
        return values

    def times(self, columns: list[Column], rate: float | None) -> Times:
        """The times in one column, in a date and a time of day, or in seconds and nanoseconds."""
        key = tuple(columns)
        if key not in self._times:
            with self._naming_line(*columns):
                self._times[key] = self._read_times(columns, rate)
        return self._times[key]

    def _read_times(self, columns: list[Column], rate: float | None) -> Times:
        column, options = columns[-1], self._options
        cells = self.text(column)
        if columns[0].role == "date" and len(columns) == 2 and _is_clock(cells):
            days = self.text(columns[0])
            cells = np.where((days == "") | (cells == ""), "", days + " " + cells)
            self._cells[column.index] = cells  # so that an error can find its line
        elif columns[0].role != "date" and len(columns) == 2:
            whole = read_counts(self.text(columns[0]), self.decimal, "s").stamps
            part = read_counts(cells, self.decimal, "ns").stamps
            known = (whole != NO_TIME) & (part != NO_TIME)
            if np.all((part[known] < NANOSECONDS) & (whole[known] % NANOSECONDS == 0)):
                stamps = np.where(known, whole + part, NO_TIME)
                return Times(stamps, TimeBase(), "seconds and nanoseconds")
        if column.role in ("frame", "picture") and _are_names(cells):
            cells, are_stamps = numbers_in_names(cells)
            unit = options.time_unit or (None if are_stamps else "frames")
            return read_counts(cells, ".", unit, rate)
        if holds_dates(cells) or (options.date_format and np.any(cells != "")):
            return read_dates(cells, options.date_format)
        unit = options.time_unit or TIME_UNITS.get(column.unit)
        if unit is None and column.role in ("frame", "picture"):
            unit = "frames"
        elif unit is None and self._sheet.names[:1] == ["%time"]:  # rostopic echo -p
            unit = "ns" if column.role == "stamp" or column.index == 0 else None
        # Our own `t` is in seconds, also for a slow stream.
        return read_counts(
            cells, self.decimal, unit, rate, 1000 if column.title in ("t", "T") else 10
        )

    def _are_data(self, cells: dict[int, np.ndarray], body: Body, notes: list[str]) -> np.ndarray:
        filled = np.zeros(len(cells[0]), bool)
        for column in cells.values():
            filled |= column != ""
        x = body.position[0]
        marked = np.isin(cells[0].astype("U1"), ["#", "%"])
        if any(column.index == 0 for column in body.ids):  # an id may start with any mark
            marked &= cells[x.index] == ""
        marked[marked] = [not is_missing(text) for text in cells[0][marked]]  # such as #N/A
        repeated = cells[x.index] == (x.title or None)
        if np.any(repeated):
            place = self._sheet.place(int(np.argmax(repeated)))
            notes.append(f"the header comes again on {place}; all rows are one recording")
        data = filled & ~marked & ~repeated
        if len(prose := _prose(cells, body, data)):
            place = self._sheet.place(int(prose[0]))
            notes.append(f"lines of other text, left out: {len(prose)}, the first on {place}")
            data[prose] = False
        return data

    @contextmanager
    def _naming_line(self, *columns: Column) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            for column in columns:
                for row in np.flatnonzero(self.text(column) == error.text)[:1]:
                    where = f"{self.place(row)}, column {column.title or column.index + 1}"
                    raise InputError(f"{where}: {error.text[:60]!r} {error.problem}") from None
            raise InputError(f"{error.text[:60]!r} {error.problem}") from None


def _prose(cells: dict[int, np.ndarray], body: Body, rows: np.ndarray) -> np.ndarray:
    """Those of `rows` that have words, and no value, where the time and the position should be."""
    times = [column for time in body.times for column in time if column != ROW_NUMBER]
    texts = [cells[column.index] for column in times + body.position]
    found = np.flatnonzero(rows)
    for column in texts:
        initials = column[found].astype("U1")
        found = found[(initials < "0") | (initials > "9")]
    return np.array(
        [
            row
            for row in found.tolist()
            if not any(is_value(column[row]) or column[row][:1] == "{" for column in texts)
            and not all(is_missing(column[row]) for column in texts)
        ],
        int,
    )


def _are_names(cells: np.ndarray) -> bool:
    first = next((text for text in cells if not is_missing(text)), "")
    return is_picture(first) or (not is_value(first) and any(map(str.isdigit, first)))


def _is_spelt_out(times: np.ndarray) -> bool:
    return holds_dates(times) or _are_names(times)


def _is_clock(cells: np.ndarray) -> bool:
    return ":" in next((text.strip() for text in cells if text), "")[:3]
