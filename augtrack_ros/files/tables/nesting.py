"""Headers and cells into which a nested message or record was flattened."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from augtrack_ros.files.tables.cells import numbers_within
from augtrack_ros.files.tables.names import Column, read_name
from augtrack_ros.files.tables.sheet import Row

_PARENTS = {"position", "translation", "point"}
_RECORDED = "rosbagtimestamp"
_PATHS = {
    _RECORDED: "time (ns)",
    "secs": "header.stamp.secs",
    "nsecs": "header.stamp.nsecs",
    "frame_id": "header.frame_id",
}
_MAX_PARTS = 36


def with_parents(columns: list[Column], sample: list[Row]) -> list[Column]:
    """Name columns by their paths, where an empty column such as `position` heads its fields.

    That is how the scripts called bag_to_csv and the like flatten a printed ROS 1 message.
    """
    titles = [
        title + ":" * all(row[index : index + 1] == [""] for row in sample)
        for index, title in enumerate(column.title.lower() for column in columns)
    ]
    if titles[0] != _RECORDED and not any(
        (f"{parent}:", "x") in pairwise(titles) for parent in _PARENTS
    ):
        return columns
    paths = list(_paths(titles))
    totals, counts, named = Counter(paths), Counter[str](), []
    is_array = any(totals[f"{parent}.x"] > 1 for parent in _PARENTS)
    for column, path in zip(columns, paths, strict=True):
        counts[path] += 1
        item = f"poses{counts[path]}." if is_array and path and totals[path] > 1 else ""
        named.append(replace(read_name(column.index, item + path), title=column.title))
    return named


def _paths(titles: list[str]) -> Iterator[str]:
    """The titles of empty columns end in a colon. They get no name themselves."""
    parent = ""
    for title in titles:
        if title.endswith(":"):
            parent = title[:-1]
            yield ""
        else:
            yield f"{parent}.{title}" if title in ("x", "y", "z", "w") else _PATHS.get(title, title)


def with_parts(columns: list[Column], sample: list[Row]) -> list[Column]:
    """A column for each number, where cells hold a box as a dict, or a covariance as a list."""
    expanded = []
    for column in columns:
        cells = (row[column.index] for row in sample if len(row) > column.index)
        cell = next(filter(None, cells), "")
        names = []
        if cell.startswith("{") and column.title.lower() in ("box", "bbox", "position"):
            names = ["." + key for key in re.findall(r"['\"](\w+)['\"]\s*:", cell)]
        elif cell.startswith(("[", "(")) and column.title.endswith("covariance"):
            names = list(map(str, range(len(numbers_within(cell)))))
        parts = [read_name(column.index, column.title + name) for name in names[:_MAX_PARTS]]
        expanded += [replace(each, part=part) for part, each in enumerate(parts)] or [column]
    return expanded
