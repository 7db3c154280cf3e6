"""A table that is lines of text, with a separator between the cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.cells import is_value
from augtrack_ros.files.tables.sheet import Sheet

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", SPACES: "space"}
COMMENT = re.compile(r"\s*(#|%|//)+\s*")


@dataclass(frozen=True, kw_only=True)
class Delimited(Sheet):
    before: str  # the file's text is this, the body, and what comes after
    body: str
    after: str
    header_line: int  # counted from 1
    is_ragged: bool = False  # whether rows may be of any length

    @cached_property
    def width(self) -> int:
        if self.is_ragged:
            lines = (line.rstrip(self.separator) for line in self.body.split("\n"))
            return max(line.count(self.separator) for line in lines) + 1
        return len(self.names) or max(map(len, self.sample))

    @cached_property
    def length(self) -> int:
        return self.body.count("\n") + 1

    @property
    def first_line(self) -> int:
        return self.before.count("\n") + 1

    @property
    def header(self) -> str:
        return f"{'the header on ' if self.names else ''}line {self.header_line}"

    def place(self, row: int) -> str:
        return f"line {self._line(row)}"

    def cells(
        self, indices: Iterable[int], advance: Callable[[int], None], notes: list[str]
    ) -> dict[int, np.ndarray]:
        # Two spare columns catch rows that are too long, in which the cells may have shifted.
        spare = [self.width, self.width + 1]
        chunks = []
        try:
            for chunk in self._chunks(sorted({0, *indices, self.width - 1, *spare})):
                chunks.append(chunk)
                advance(len(chunk))
        except pd.errors.ParserError as error:
            opened = re.search(r"inside string starting at row (\d+)", str(error))
            if not opened:
                raise InputError(" ".join(str(error).split())) from None
            line = self._line(int(opened[1]) - 1)
            raise InputError(f"line {line} opens a quote that never closes") from None
        cells = {
            int(name): np.concatenate([each[name].to_numpy(object) for each in chunks])
            for name in chunk.columns
        }
        if swallowed := self.length - len(cells[0]):
            notes.append(f"{swallowed} line breaks are inside quoted cells, and start no row")
        self._check_widths(cells, spare)
        return cells

    def rewritten(
        self, cells: Mapping[int, np.ndarray], added: tuple[str, np.ndarray] | None = None
    ) -> Iterator[str]:
        """The file's text with other cells, and with a column added by its name and cells.

        An empty cell in `cells` leaves what is there. Only rows with an added cell get one.
        """
        lines = self.before.split("\n")
        if added and self.names:
            lines[self.header_line - 1] += self.separator + added[0]
        yield "\n".join(lines)
        for row, record in enumerate(self._records()):
            for index, column in cells.items():
                if text := column[row]:
                    self._pad(record, index + 1)
                    record[2 * index + 1] = self._quoted(text)
            if added and added[1][row] is not None:
                self._pad(record, self.width)
                blank = "nan" * (self.separator == SPACES)
                record.insert(2 * self.width, self.separator + (added[1][row] or blank))
            yield "\n" * bool(row) + "".join(record)
        yield self.after

    def _records(self) -> Iterator[list[str]]:
        """Each row as what leads up to its first cell, that cell, and so on to the last cell."""
        mark = " \t" if self.separator == SPACES else re.escape(self.separator)
        lead = f"[{mark}]*" if self.separator == SPACES else " *"
        joint = f"[{mark}]+" if self.separator == SPACES else f"{mark} *"
        cell = rf'(?:"[^"]*")*[^{mark}\n]*'
        pieces = re.compile(rf"(\A{lead}|{joint})({cell})")
        for row in re.finditer(rf"(?m)^{lead}{cell}(?:{joint}{cell})*$", self.body):
            yield list(chain.from_iterable(pieces.findall(row[0])))

    def _pad(self, record: list[str], cells: int) -> None:
        record += [self.separator, ""] * (cells - len(record) // 2)

    def _quoted(self, text: str) -> str:
        return f'"{text}"' if self.separator in text else text

    def _chunks(self, indices: list[int]) -> Iterator[pd.DataFrame]:
        header = self.separator.join(map(str, range(indices[-1] + 1)))
        with pd.read_csv(
            io.BytesIO(f"{header}\n{self.body}".encode()),
            sep=r"\s+" if self.separator == SPACES else self.separator,
            usecols=indices,
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=self.separator != "\t",
            chunksize=50_000,
        ) as chunks:
            yield from chunks

    def _line(self, row: int) -> int:
        """The line of the file on which a row of data starts."""
        first = self.first_line
        if '"' not in self.body:
            return first + row
        reader = csv.reader(io.StringIO(self.body), delimiter=self.separator, skipinitialspace=True)
        try:
            for _ in islice(reader, row):
                pass
        except csv.Error:
            return first + row
        return first + reader.line_num

    def _check_widths(self, cells: dict[int, np.ndarray], spare: list[int]) -> None:
        odd = (cells[spare[0]] != "") | (cells[spare[1]] != "")
        if self.separator == SPACES:  # a cell that is left out moves the rest along
            odd |= (cells[self.width - 1] == "") & (cells[0] != "")
        for row in np.flatnonzero(odd).tolist():
            has_values = any(is_value(column[row]) for column in cells.values())
            if has_values and not COMMENT.match(cells[0][row]):
                raise InputError(
                    f"line {self._line(row)} does not have the table's {self.width} cells, so its "
                    "values may be in the wrong columns; mend it, or use --separator or --columns"
                )
