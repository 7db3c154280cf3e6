"""The shape of a table: its separator, its header, and the cells below, as text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions
from augtrack_ros.files.tables.names import read_name

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", SPACES: "space"}
MAX_HEADER_LINES = 500
MAX_COLUMNS = 20_000

_VALUE = re.compile(  # a number, a date or a time
    r"[-+−]?[.,]?\d[\d.,:/\-+TZe\u00a0\u202f]*(?<!,)( \d+:[\d.,:\-+Z ]+)?|[-+]?(nan|inf)", re.I
)
_COMMENT = re.compile(r"\s*(#|%|//)+\s*")
_FOOTER = re.compile(r'[\s",;]*(```|(totals?|sum|mean|average):?"?\s*[,;\t|])', re.I)

Row = list[str]


@dataclass(frozen=True)
class Sheet:
    separator: str
    above: list[Row]  # titles, and rows that name groups of columns
    names: Row  # empty if there is no header
    below: list[Row]  # rows between the names and the data, such as units
    sample: list[Row]  # the first rows of data
    first_line: int  # of the data, counted from 1
    body: str

    @property
    def width(self) -> int:
        return len(self.names) or max(map(len, self.sample))

    @property
    def header_line(self) -> int:
        return len(self.above) + 1

    @cached_property
    def length(self) -> int:
        """The lines of data."""
        return self.body.count("\n") + 1

    def cells(
        self, indices: Iterable[int], advance: Callable[[int], None], notes: list[str]
    ) -> dict[int, np.ndarray]:
        """The text of some columns, by index. Blank lines are rows too."""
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
            line = self.line(int(opened[1]) - 1)
            raise InputError(f"line {line} opens a quote that never closes") from None
        cells = {
            int(name): np.concatenate([each[name].to_numpy(object) for each in chunks])
            for name in chunk.columns
        }
        if swallowed := self.length - len(cells[0]):
            notes.append(f"{swallowed} line breaks are inside quoted cells, and start no row")
        self._check_widths(cells, spare)
        return cells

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

    def line(self, row: int) -> int:
        """The line of the file on which a row of data starts."""
        if '"' not in self.body:
            return self.first_line + row
        reader = csv.reader(io.StringIO(self.body), delimiter=self.separator, skipinitialspace=True)
        try:
            for _ in islice(reader, row):
                pass
        except csv.Error:
            return self.first_line + row
        return self.first_line + reader.line_num

    def _check_widths(self, cells: dict[int, np.ndarray], spare: list[int]) -> None:
        odd = (cells[spare[0]] != "") | (cells[spare[1]] != "")
        if self.separator == SPACES:  # a cell that is left out moves the rest along
            odd |= (cells[self.width - 1] == "") & (cells[0] != "")
        for row in np.flatnonzero(odd).tolist():
            if not _COMMENT.match(cells[0][row]):
                raise InputError(
                    f"line {self.line(row)} does not have the table's {self.width} cells, so its "
                    "values may be in the wrong columns; mend it, or use --separator or --columns"
                )


def find_sheet(text: str, options: ReadOptions, notes: list[str]) -> Sheet:
    depth = MAX_HEADER_LINES + (options.header_line or 0)
    lines = _without_footer(text, notes).split("\n", depth)
    head = lines[:depth]
    if not any(line.strip() for line in head):
        raise InputError("the file is empty")
    separator = options.separator or _find_separator(head)
    rows = [_split(line, separator) for line in head]
    if max(map(len, rows)) > MAX_COLUMNS:
        raise InputError(f"a line has more than {MAX_COLUMNS} cells, which is the limit")

    header = _find_header(rows, options)
    data = [number for number in range(len(rows)) if _holds_values(number, rows, head, header)]
    if not data:
        raise InputError(
            "there are no rows of numbers" + ("" if header is None else " below the header")
        )
    start = data[0]
    if header is None:
        header = _unknown_header(rows, head, start)
    elif _COMMENT.fullmatch(rows[header][0] if rows[header] else ""):
        # In "#,t,x,y" the mark names a column of row numbers only if the data has one.
        is_column = max(len(rows[number]) for number in data) >= len(rows[header])
        rows[header] = rows[header] if is_column else rows[header][1:]
    return Sheet(
        separator,
        above=rows[: start if header is None else header],
        names=[] if header is None else rows[header],
        below=[] if header is None else rows[header + 1 : start],
        sample=[rows[number] for number in data],
        first_line=start + 1,
        body="\n".join(lines[start:]),
    )


def _without_footer(text: str, notes: list[str]) -> str:
    text = text.rstrip("\n ")
    rest, _, last = text.rpartition("\n")
    footer = _FOOTER.match(last)
    # A track may be called "mean", but then the name is on other rows too.
    if footer and (footer[1] == "```" or f"\n{footer[0]}" not in rest):
        notes.append(f"left out the last line, {last[:40]!r}")
        return rest
    return text


def _find_separator(head: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0]):
        return declared[1]
    filled = [line[:5000] for line in head if re.search(r"\w", line)]
    lines = ([line for line in filled if not _COMMENT.match(line)] or filled)[-20:]
    values, others = {}, {}
    for separator in SEPARATORS:
        rows = [row for line in lines if len(row := _split(line, separator)) > 1]
        cells = [cell for row in rows for cell in row if cell]
        values[separator] = sum(_VALUE.fullmatch(cell) is not None for cell in cells)
        others[separator] = len(cells) - values[separator]
    # Names and dates have spaces in them, so spaces must do better on both counts.
    best = max((mark for mark in SEPARATORS if mark != SPACES), key=lambda mark: values[mark])
    cleaner = others[SPACES] < others[best] + (best == ",")  # a comma may be a decimal mark
    if values[SPACES] > values[best] and (cleaner or 2 * values[best] < len(lines)):
        return SPACES
    return best if values[best] else max(SEPARATORS, key=lambda mark: others[mark])


def _split(line: str, separator: str) -> Row:
    if separator == SPACES:
        line = re.sub(r"\s+(?=[(\[])", "", line.replace("\t", " ").strip())  # "x (m)" is one name
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _is_data(row: Row) -> bool:
    values = sum(_VALUE.fullmatch(cell) is not None for cell in row)
    return values >= 2 and 2 * values >= sum(map(bool, row))


def _holds_values(number: int, rows: list[Row], head: list[str], header: int | None) -> bool:
    row, commented = rows[number], _COMMENT.match(head[number]) is not None
    if header is None:
        return _is_data(row) and not commented
    if commented:  # unless the mark is the start of an id
        return number > header and _is_data(row) and not _VALUE.fullmatch(row[0])
    return number > header and any(map(_VALUE.fullmatch, row))


def _find_header(rows: list[Row], options: ReadOptions) -> int | None:
    """The row that best names a position and a time."""
    if options.header_line is not None:
        if options.header_line > len(rows):
            raise InputError(f"--header-line {options.header_line} is past the end of the file")
        return options.header_line - 1 if options.header_line else None
    wanted = {name.lower() for name in options.position or () if not name.isdigit()}
    best, best_score, seen = None, 0, set()
    for number, row in enumerate(rows):
        words = frozenset(cell for cell in row if cell and not _VALUE.fullmatch(cell))
        if _is_data(row) or words in seen:
            continue
        seen.add(words)
        roles = {read_name(0, word).role for word in words}
        named = bool(wanted) and wanted <= {word.lower() for word in words}
        if named or {"x", "y"} <= roles or {"left", "top"} <= roles:
            score = 1 + 2 * named + bool(roles & {"stamp", "time", "frame", "date"})
            # A title or a comment may speak of x and y too, but it is not as wide as the data.
            widths = {len(row), len(row) - (_COMMENT.fullmatch(row[0]) is not None)}
            score += 2 * any(len(later) in widths and _is_data(later) for later in rows[number:])
            if score > best_score or (score == best_score and _is_comment(rows[best or 0])):
                best, best_score = number, score
    if best is not None and _is_comment(rows[best]) and best_score < 3:
        return None
    return best


def _is_comment(row: Row) -> bool:
    return re.match(r"(#|%|//)+( |$)", row[0]) is not None


def _unknown_header(rows: list[Row], head: list[str], start: int) -> int | None:
    """The first of the rows just above the data that have a name for most columns."""
    header = None
    for number in reversed(range(start)):
        row = rows[number]
        if len(row) >= len(rows[start]) and 2 * sum(map(bool, row)) > len(rows[start]):
            header = None if re.match(r"\s*# ", head[number]) else number
        elif any(row):
            break
    return header
