"""Finds the shape of a text table: its separator, its header, and where its data lies."""

import csv
import re

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import ReadOptions, listing
from augtrack_ros.files.tables.delimited import COMMENT, SEPARATORS, SPACES, Delimited
from augtrack_ros.files.tables.names import read_name
from augtrack_ros.files.tables.sheet import MAX_COLUMNS, Row

MAX_HEADER_LINES = 500

_VALUE = re.compile(  # a number, a date or a time
    r"[-+−]?[.,]?\d[\d.,:/\-+TZe\u00a0\u202f]*(?<!,)( \d+:[\d.,:\-+Z ]+)?|[-+]?(nan|inf)", re.I
)
_FOOTER = re.compile(r'[\s",;]*(```|(totals?|sum|mean|average):?"?\s*[,;\t|])', re.I)
_POSITION_ROLES = ({"x", "y"}, {"left", "top"}, {"latitude", "longitude"})
# Vicon's exports have a section for each kind of data, which begins with its name and its rate.
_SECTION = r'(?m)^"?({})"?[,;\t]*\n"?\d[\d.,]*"?[,;\t]*$'
_OF_POSITIONS = ("Trajectories", "Objects", "Segments")
_ANY_SECTION = _SECTION.format("|".join([*_OF_POSITIONS, "Devices", "Joints", "Model Outputs"]))


def find_sheet(text: str, options: ReadOptions, notes: list[str]) -> Delimited:
    depth = MAX_HEADER_LINES + (options.header_line or 0)
    begin, end = (0, len(text)) if options.header_line else _section(text, notes)
    lines = _without_footer(text[begin:end], notes).split("\n", depth)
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
    elif COMMENT.fullmatch(rows[header][0] if rows[header] else ""):
        # In "#,t,x,y" the mark names a column of row numbers only if the data has one.
        is_column = max(len(rows[number]) for number in data) >= len(rows[header])
        rows[header] = rows[header] if is_column else rows[header][1:]
    begin_of_body = begin + sum(len(line) + 1 for line in lines[:start])
    body = "\n".join(lines[start:])
    sample = [rows[number] for number in data]
    return Delimited(
        separator=separator,
        above=rows[: start if header is None else header],
        names=[] if header is None else rows[header],
        below=[] if header is None else rows[header + 1 : start],
        sample=sample,
        before=text[:begin_of_body],
        body=body,
        after=text[begin_of_body + len(body) :],
        header_line=text.count("\n", 0, begin) + (start if header is None else header) + 1,
        # Such as a log with a few cells for each beacon that was heard.
        is_ragged=header is None and separator != SPACES and len(set(map(len, sample))) > 2,
    )


def _section(text: str, notes: list[str]) -> tuple[int, int]:
    """Where the part with the positions begins and ends."""
    if not re.search(_ANY_SECTION, text[:1000]):
        return 0, len(text)
    sections = list(re.finditer(_ANY_SECTION, text))
    names = [section[1] for section in sections]
    place = next((names.index(name) for name in _OF_POSITIONS if name in names), 0)
    if len(names) > 1:
        notes.append(f"read the section {names[place]}, of {listing(names)}")
    starts = [*(section.start() for section in sections), len(text)]
    return starts[place], starts[place + 1]


def _without_footer(text: str, notes: list[str]) -> str:
    text = text.rstrip("\n ")
    rest, _, last = text.rpartition("\n")
    footer = _FOOTER.match(last)
    # A track may be called "mean", but then the name is on other rows too.
    if footer and (footer[1] == "```" or f"\n{footer[0]}" not in rest):
        notes.append(f"left out the last line, {last[:40]!r}")
        return rest.rstrip("\n ")
    return text


def _find_separator(head: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0]):
        return declared[1]
    filled = [line[:5000] for line in head if re.search(r"\w", line)]
    lines = ([line for line in filled if not COMMENT.match(line)] or filled)[-20:]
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
    row, commented = rows[number], COMMENT.match(head[number]) is not None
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
        if named or any(pair <= roles for pair in _POSITION_ROLES):
            score = 1 + 2 * named + bool(roles & {"stamp", "time", "frame", "date"})
            # A title or a comment may speak of x and y too, but it is not as wide as the data.
            widths = {len(row), len(row) - (COMMENT.fullmatch(row[0]) is not None)}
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
