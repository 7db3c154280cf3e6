"""A guess at the `fields.*` of an unknown type, from its fields' names, for a user to check."""

import json
from collections.abc import Iterator
from itertools import islice

from augtrack_ros.messages.schema.definitions import (
    NUMBERS,
    Definitions,
    is_text,
    long_name,
    split_array,
)

_POSES = ("geometry_msgs/Pose", "geometry_msgs/Transform", "vision_msgs/Pose2D")
_POINTS = ("geometry_msgs/Point", "geometry_msgs/Point32", "vision_msgs/Point2D")
_NAMES = {
    "position": ("position", "pos", "point", "center", "centre", "centroid", "translation"),
    "orientation": ("orientation", "rotation", "quaternion", "yaw", "heading", "theta"),
    "size": ("size", "dimensions", "scale", "extent"),
    "class": ("class_name", "label", "class", "class_id", "classification", "category"),
    "score": ("score", "confidence", "probability", "existence_probability", "reliability"),
}
_LOOSE = {
    ("xmin", "ymin", "xmax", "ymax"): "middle",
    ("x_min", "y_min", "x_max", "y_max"): "middle",
    ("x_offset", "y_offset", "width", "height"): "top_left",
    ("range", "azimuth", "elevation"): "polar",
    ("range", "azimuth"): "polar",
    ("range", "bearing"): "polar",
    ("x", "y", "z"): "",
    ("x", "y"): "",
}
_MOST_FIELDS = 500  # that are looked at
_MOST_LISTED = 20


def suggest(kind: str, definitions: Definitions) -> str:
    """One line that refuses the type, and says what to give."""
    lists = _lists(kind, definitions)
    inner = (
        (f"{path}.{name}", part) for path, item in lists for name, part in _lists(item, definitions)
    )
    opening = f"{long_name(kind)} is not a type that the tracker knows"
    # A list of bare points beside a position is that object's outline, not a list of objects.
    outlines = [each for each in lists if definitions[each[1]].keys() <= {*"xyz"}]
    others = [each for each in lists if each not in outlines]
    for items, item in [*others, ("", kind), *outlines, *islice(inner, _MOST_LISTED)]:
        fields = dict(_fields(item, definitions))
        if "position" in (guess := _guess(fields, definitions)):
            guess = ({"items": items} if items else {}) | guess | _time(kind, definitions)
            pairs = ", ".join(f"{role}: {json.dumps(text)}" for role, text in guess.items())
            # A field called id is often a class, and a label can be an id: only its user knows.
            ids = [path for path, part in fields.items() if _may_be_id(path, part)]
            hint = f" ({', '.join(ids[:_MOST_LISTED])}?)" if ids else ""
            return (
                f"{opening}; check this guess, and paste it into a params file: fields: {{{pairs}}}"
                f" ; add id if a field{hint} stays with one target from message to message"
            )
    listed = [f"{name} ({part})" for name, part in definitions[kind].items()][:_MOST_LISTED]
    return (
        f"{opening}; set fields.position, and fields.items for a list; it has {', '.join(listed)}"
    )


def _lists(kind: str, definitions: Definitions) -> list[tuple[str, str]]:
    """The path of each list of messages, and their type."""
    return [
        (path, element)
        for path, part in _fields(kind, definitions)
        if (element := split_array(part)[0]) in definitions
    ]


def _fields(kind: str, definitions: Definitions) -> Iterator[tuple[str, str]]:
    """Paths and their types, the shortest first. None leads into a list or a header."""
    found = list(definitions[kind].items())
    for path, part in found:
        if part != "std_msgs/Header" and len(found) < _MOST_FIELDS:
            found += [(f"{path}.{name}", each) for name, each in definitions.get(part, {}).items()]
        yield path, part


def _guess(fields: dict[str, str], definitions: Definitions) -> dict[str, str]:
    guess = {}
    for role, names in _NAMES.items():
        for path, part in fields.items():
            is_named = path.rpartition(".")[2] in names and _suits(role, part, definitions)
            is_typed = part in _POSES + (_POINTS if role == "position" else ())
            if is_named or (is_typed and role in ("position", "orientation")):
                guess[role] = path
                break
    holders = dict.fromkeys(path[: path.rfind(".") + 1] for path in fields)
    for holder, (names, function) in ((h, loose) for h in holders for loose in _LOOSE.items()):
        paths = [holder + name for name in names]
        if "position" not in guess and all(fields.get(path) in NUMBERS for path in paths):
            joined = ", ".join(paths)
            guess = {"position": f"{function}({joined})" if function else joined} | guess
            guess |= {"size": f"extent({joined})"} if function == "middle" else {}
    return guess


def _suits(role: str, kind: str, definitions: Definitions) -> bool:
    if role in ("class", "score"):
        return kind in NUMBERS or (role == "class" and is_text(kind))
    element, length = split_array(kind)
    if element in NUMBERS:
        return length in ((4,) if role == "orientation" else (2, 3))
    if role == "orientation":
        return kind in NUMBERS or {*"xyzw"} <= definitions.get(kind, {}).keys()
    return {*"xy"} <= definitions.get(kind, {}).keys()


def _time(kind: str, definitions: Definitions) -> dict[str, str]:
    fields = definitions[kind]
    times = [name for name, part in fields.items() if part == "builtin_interfaces/Time"]
    return {"stamp": times[0]} if times and "std_msgs/Header" not in fields.values() else {}


def _may_be_id(path: str, kind: str) -> bool:
    words = path.rpartition(".")[2].split("_")
    is_label = kind in NUMBERS or is_text(kind) or kind.endswith("/UUID")
    return is_label and words[-1] in ("id", "uuid", "name", "index") and words[0] != "frame"
