"""From the text of cells to numbers and ids."""

import re
from contextlib import suppress
from unicodedata import normalize

import numpy as np
import pandas as pd

_MISSING = re.compile(
    r"|-+|\?|\.|[-+]?nan(\(\w*\))?|n/?a|nat|<na>|null|none|#n/a|#[\w/]+[!?]", re.I
)
_STARTS_A_VALUE = re.compile(r"\s*[-+−]?[.,]?\d")
_PICTURE = re.compile(r"\d.*\.(jpe?g|png|bmp|tiff?|webp|p[gp]m|exr|npy|pcd|bin|txt)\s*$", re.I)
_NUMBER_WITHIN = re.compile(r"(?<![\w.'\"])[-+]?(?:\d[\d.]*(?:[eE][-+]?\d+)?|nan\b|inf\b)")
_SPACES = "\u00a0\u202f\u2009' "
_FORMULA = re.compile(r"'*(?![-+]\d+(\.\d+)?$)[-+=@\t\r]")


class CellError(Exception):
    """A cell that cannot be read. The reader adds the line and the column's name."""

    def __init__(self, text: str, problem: str) -> None:
        self.text, self.problem = text, problem


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text.strip()) is not None


def is_value(text: str) -> bool:
    """Whether a cell may be a number, a date or the name of a numbered image."""
    return bool(_STARTS_A_VALUE.match(text) or is_picture(text))


def is_picture(text: str) -> bool:
    return _PICTURE.search(text[-300:]) is not None


def numbers_within(text: str) -> list[str]:
    """Those of a cell such as "[1, 2]" or "{'x1': 1, 'y1': 2}"."""
    return _NUMBER_WITHIN.findall(text)


def find_decimal_mark(positions: list[np.ndarray], others: list[np.ndarray], separator: str) -> str:
    """The decimal mark of these columns of numbers. Raises CellError if it could be either."""
    text = "\n".join("\n".join(column) for column in positions + others)
    marks = [mark for mark in ".," if mark in text]
    if not marks or (marks == ["."] and separator == ","):
        return "."
    for mark in sorted(marks, key=text.count, reverse=True):
        # Thousands come in threes, after one to three digits that do not start with 0.
        escaped = re.escape(mark)
        only_decimal = rf"{escaped}(?:(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<=\D0.)|(?<=^0.))"
        if re.search(only_decimal, text):
            return mark
    if both := re.search(r"\.\d+(,)|,\d+(\.)", text):
        return both[1] or both[2]
    if twice := re.search(r"([.,])\d{3}\1", text):
        return "," if twice[1] == "." else "."
    # Every mark has three digits after it. Decimals of fixed length would be on all positions.
    whole = any(re.search(r"(?m)^ *-?[1-9]\d\d? *$", "\n".join(column)) for column in positions)
    if separator == "," or whole:
        example = re.search(r"(?m)^.*[.,].*$", text)
        assert example
        problem = "could have a decimal mark or a thousands mark; use --decimal point or comma"
        raise CellError(example[0], problem)
    return marks[0]


def plain_number(text: str, decimal: str) -> str:
    """A number as Python spells it, or "nan" for a cell that says that it has none."""
    number = text.strip().replace("−", "-")
    grouping = _SPACES + ("," if decimal == "." else ".")
    if grouped := re.fullmatch(
        rf"([-+]?[1-9]\d?\d?(?:[{grouping}]\d{{3}})+)(\{decimal}\d*)?", number
    ):
        number = re.sub(f"[{grouping}]", "", grouped[1]) + (grouped[2] or "")
    if decimal == "." or "." not in number:
        number = number.replace(decimal, ".")
        try:
            float(number)
            return number
        except ValueError:
            pass
    if is_missing(text):
        return "nan"
    other_mark = re.fullmatch(r"[-+\d.,eE]*[.,][-+\d.,eE]*\d", number)
    advice = f" with the decimal mark '{decimal}' (see --decimal)" if other_mark else ""
    raise CellError(text, f"is not a number{advice}; mend or empty the cell")


def plain_numbers(cells: np.ndarray, decimal: str) -> tuple[np.ndarray, np.ndarray]:
    """The cells as Python spells numbers, and their values: NaN where a cell has none."""
    if decimal == ".":
        with suppress(ValueError):
            return cells, cells.astype(float)
    texts = np.where(cells == "", "nan", cells)
    if decimal == ",":
        # Swapped, a thousands point fails the quick way, as a thousands comma does.
        swapped = "\0".join(texts).translate({44: 46, 46: 44}).split("\0")
        texts = np.array(swapped[: len(cells)], object)
    try:
        return texts, texts.astype(float)
    except ValueError:
        codes, distinct = pd.factorize(cells)
        texts = np.array([plain_number(text, decimal) for text in distinct], object)[codes]
        return texts, texts.astype(float)


def read_ids(cells: np.ndarray, no_id: tuple[str, ...] = ()) -> np.ndarray:
    """Ids as written: integers if that loses nothing, else text. "" is no id."""
    codes, distinct = pd.factorize(cells)
    names = _unguarded(_spelt_alike([text.strip() for text in distinct]))
    # Programs that keep ids in a column of floats write 7 as 7.0 or 7.000000e+00.
    given = [name for name in names if name and name not in no_id]
    if all(re.fullmatch(r"-?\d{1,15}[.,]0+|-?\d[.,]\d+[eE]\+(0\d|1[0-4])", name) for name in given):
        values = {name: float(name.replace(",", ".")) for name in given}
        if len({value for value in values.values() if value.is_integer()}) == len(values):
            names = [str(int(values[name])) if name in values else name for name in names]
    names = ["" if name in no_id else name for name in names]
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in names):
        return np.array(list(map(int, names)), np.int64)[codes]
    return np.array(names, object)[codes]


def read_classes(cells: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    return np.array(_unguarded(_spelt_alike([text.strip() for text in distinct])), object)[codes]


def _unguarded(names: list[str]) -> list[str]:
    """Undoes `as_text`, unless a bare formula shows that the names were never guarded."""
    if any(_FORMULA.match(name) and name[0] != "'" for name in names):
        return names
    return [name[1:] if _FORMULA.match(name) else name for name in names]


def _spelt_alike(names: list[str]) -> list[str]:
    """Names that no reader could tell apart, by their accents or spaces, take the first's form."""
    first: dict[str, str] = {}
    return [first.setdefault(normalize("NFC", n).replace("\u00a0", " "), n) for n in names]


def as_text(name: str) -> str:
    """A name that no spreadsheet will run as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name
