"""Headers and cells into which a nested message or record was flattened."""

import re
from collections import Counter
from dataclasses import replace

from augtrack_ros.files.tables.cells import numbers_within
from augtrack_ros.files.tables.names import Column, read_name
from augtrack_ros.files.tables.sheet import Row

_PARENTS = {"position", "translation", "point"}
_IN_HEADER = {"secs": "header.stamp", "nsecs": "header.stamp", "frame_id": "header"}
_MAX_PARTS = 36


def with_parents(columns: list[Column], sample: list[Row]) -> list[Column]:
    """Name columns by their paths, where an empty column such as `position` heads its fields.

    That is how the scripts called bag_to_csv and the like flatten a printed ROS 1 message.
    """
    titles = [column.title.lower() for column in columns]
    empty = [not any(row[c.index : c.index + 1] != [""] for row in sample) for c in columns]
    heads = zip(titles, empty, titles[1:], strict=False)
    if titles[0] != "rosbagtimestamp" and not any(
        t in _PARENTS and e and n == "x" for t, e, n in heads
    ):
        return columns
    named, parent, counts = [], "", Counter[str]()
    for column, is_empty in zip(columns, empty, strict=True):
        path = column.title.lower()
        if is_empty:
            parent, path = path, ""
        elif path == "rosbagtimestamp":
            path = "time (ns)"
        elif path in _IN_HEADER or path in ("x", "y", "z", "w"):
            path = f"{_IN_HEADER.get(path, parent)}.{path}"
        counts[path] += 1
        named.append((column, path, counts[path]))
    # The fields that come again are those of the items of an array.
    in_array = {path for path, count in counts.items() if count > 1 and path}
    is_array = any(path.removesuffix(".x") in _PARENTS for path in in_array)
    return [
        replace(
            read_name(
                column.index, f"poses{count}.{path}" if is_array and path in in_array else path
            ),
            title=column.title,
        )
        for column, path, count in named
    ]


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
