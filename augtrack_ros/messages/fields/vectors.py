"""A detection's position, orientation, size or score: read from a walk, and put into a copy."""

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.field_walk import Copy, Walk
from augtrack_ros.messages.fields.conditions import Check
from augtrack_ros.messages.fields.layout import Field, Layout
from augtrack_ros.messages.fields.syntax import FieldError, Option
from augtrack_ros.messages.schema.definitions import NUMBERS, split_array

# How many numbers each role takes. One number for an orientation is a yaw.
_WIDTHS = {
    "position": (2, 3),
    "size": (2, 3),
    "orientation": (1, 4),
    "score": (1,),
    "covariance": (1, 2, 3),
}
_FUNCTIONS = {"position": ("polar", "middle", "top_left"), "size": ("extent",)}
# A path may stop short of these, so that a Pose serves as a position and as an orientation.
_WRAPPERS = {
    "position": ("position", "translation", "point", "pose", "center"),
    "orientation": ("orientation", "rotation", "quaternion", "theta", "pose", "center"),
    "size": ("size", "dimensions"),
    "score": (),
    "covariance": ("covariance", "position_covariance", "pose"),
}
# Where the position's variances lie in an array, by its length. Six are an upper triangle.
_DIAGONALS = {4: (0, 3), 6: (0, 3, 5), 9: (0, 4, 8), 36: (0, 7, 14)}
_AXES = ("xyzw", "xyz", "xy")
_MOST_CORNERS = 8


class Numbers:
    """One way to a vector: some fields, their scales, and perhaps a function of them."""

    def __init__(self, layout: Layout, role: str, option: Option) -> None:
        self._function = option.function
        if self._function and self._function not in _FUNCTIONS.get(role, ()):
            known = ", ".join(_FUNCTIONS.get(role, ())) or "none"
            raise FieldError(f"there is no function {self._function} here; there are: {known}")
        named = [layout.find(term.path, ranks=role == "score") for term in option.terms]
        is_box = self._function in ("middle", "extent")
        points = [_points(layout, "position" if is_box else role, field, is_box) for field in named]
        self.fields = [field for each in points for point in each for field in point]
        self.slots = tuple(map(layout.slot, self.fields))
        scales = [
            term.scale
            for term, each in zip(option.terms, points, strict=True)
            for point in each
            for _ in point
        ]
        self._scales = np.array(scales) if set(scales) != {1} else None
        self.check = Check(layout, option.condition) if option.condition else None

        count = self.width = len(self.slots)
        if is_box or self._function == "top_left":
            loose = 3 if count == 6 else 2  # six loose numbers are two corners in space
            self.width = len(points[0][0]) if len(points[0][0]) > 1 else loose
            if self.width not in (2, 3) or count % self.width or count < 2 * self.width:
                raise FieldError(
                    f"{self._function} takes corners of 2 or 3 numbers; it has {count}"
                )
        if self._function == "top_left" and count != 2 * self.width:
            raise FieldError("top_left takes a corner and a size")
        if self.width not in _WIDTHS[role]:
            needed = " or ".join(map(str, _WIDTHS[role]))
            raise FieldError(f"it gives {count} numbers, and it takes {needed}")
        if role == "orientation" and count == 1:
            self._function, self.width = "yaw", 4
        self.is_plain = not (self._function or self.check or self._scales is not None)

    def read(self, walk: Walk) -> np.ndarray:
        values = self._scaled(walk)
        if self._function == "yaw":
            values = columns.from_yaws(values)
        elif self._function:
            with np.errstate(all="ignore"):  # what is not finite becomes a miss
                values = self._converted(values)
        if self.check is not None:
            values[~self.check.holds(walk)] = np.nan
        return values

    def write(self, copy: Copy, values: np.ndarray, sizes: np.ndarray | None) -> None:
        if self._function == "extent":
            return  # the corners go with the position
        if self._function == "yaw":
            values = columns.to_yaws(values)
        elif self._function:
            with np.errstate(all="ignore"):
                values = self._unconverted(self._scaled(copy.result), self._fit(values), sizes)
        if self._scales is not None:
            values = values[:, : len(self._scales)] / self._scales[: values.shape[1]]
        if self.check is not None:
            values = np.where(self.check.holds(copy.result)[:, None], values, np.nan)
        copy.put(self.slots, values)

    def _scaled(self, walk: Walk) -> np.ndarray:
        if self._scales is None:
            return walk.numbers(self.slots)
        with np.errstate(all="ignore"):
            return walk.numbers(self.slots) * self._scales

    def _fit(self, values: np.ndarray) -> np.ndarray:
        """With as many axes as this vector has, which another sensor's tracks may not."""
        return np.hstack([values, np.zeros((len(values), 1))])[:, : self.width]

    def _converted(self, values: np.ndarray) -> np.ndarray:
        if self._function == "polar":
            return _from_polar(values)
        points = values.reshape(len(values), values.shape[1] // self.width, self.width)
        if self._function == "top_left":
            return points[:, 0] + points[:, 1] / 2
        if self._function == "middle":
            return points.mean(axis=1)
        return points.max(axis=1) - points.min(axis=1)

    def _unconverted(
        self, old: np.ndarray, new: np.ndarray, sizes: np.ndarray | None
    ) -> np.ndarray:
        """The fields' values that give the positions `new`."""
        if self._function == "polar":
            return _to_polar(new)
        corners = old.shape[1] // self.width
        moved = old + np.tile(new - self._converted(old), corners)
        if self._function == "top_left":
            sides = old[:, self.width :] if sizes is None else self._fit(sizes)
            return new - np.where(np.isnan(sides), old[:, self.width :], sides) / 2
        if sizes is None or corners > 2:
            return moved
        halves = self._fit(sizes) / 2
        resized = np.hstack([new - halves, new + halves])
        return np.where(np.isnan(resized), moved, resized)


class Vector:
    """The first of several ways that gives a value, item by item."""

    def __init__(self, options: list[Numbers]) -> None:
        self.first, *self._others = options
        self.width = self.first.width
        if any(other.width != self.width for other in self._others):
            raise FieldError("each choice must have as many numbers as the first")
        self._plain = self.first.slots if self.first.is_plain and not self._others else None

    def read(self, walk: Walk) -> np.ndarray:
        if self._plain:
            return walk.numbers(self._plain)
        values = self.first.read(walk)
        for other in self._others:
            missing = np.isnan(values).any(axis=1)
            values[missing] = other.read(walk)[missing]
        return values

    def write(self, copy: Copy, values: np.ndarray, sizes: np.ndarray | None = None) -> None:
        """Put each row where it was read. `sizes` serve a position that is given by corners."""
        if self._plain:
            copy.put(self._plain, values)
            return
        for option in self.first, *self._others:
            rest = np.isnan(option.read(copy.result)).any(axis=1)[:, None] if self._others else None
            option.write(copy, values, sizes)
            values = values if rest is None else np.where(rest, values, np.nan)


def _points(layout: Layout, role: str, field: Field, may_be_several: bool) -> list[list[Field]]:
    element, length = split_array(field.kind)
    if may_be_several and element not in NUMBERS and length and length <= _MOST_CORNERS:
        return [_components(layout, role, layout.entry(field, index)) for index in range(length)]
    return [_components(layout, role, field)]


def _components(layout: Layout, role: str, field: Field) -> list[Field]:
    """The numbers of a vector, however its type spells it."""
    if field.kind in NUMBERS:
        return [field]
    element, length = split_array(field.kind)
    if role == "covariance" and element in NUMBERS and length in _DIAGONALS:
        return [layout.entry(field, index) for index in _DIAGONALS[length]]
    if element in NUMBERS and length and length <= 4:
        return [layout.entry(field, index) for index in range(length)]
    if element is not None:
        name = field.path[-1][0]
        raise FieldError(f"{name} is a {field.kind}; name its entries, as in {name}[0], {name}[1]")
    fields = layout.fields(field)
    for axes in _AXES[: 1 if role == "orientation" else None]:
        if role != "score" and all(fields.get(axis) in NUMBERS for axis in axes):
            return [layout.child(field, axis) for axis in axes]
    for name in fields if len(fields) == 1 else _WRAPPERS[role]:
        if name in fields:
            return _components(layout, role, layout.child(field, name))
    raise FieldError(f"{field.name} is a {field.kind}, not a {role}; {layout.describe(field)}")


def _from_polar(values: np.ndarray) -> np.ndarray:
    """From range, azimuth and perhaps elevation."""
    points, reach = np.empty_like(values), values[:, 0]
    if values.shape[1] == 3:
        points[:, 2], reach = reach * np.sin(values[:, 2]), reach * np.cos(values[:, 2])
    points[:, 0], points[:, 1] = reach * np.cos(values[:, 1]), reach * np.sin(values[:, 1])
    return points


def _to_polar(points: np.ndarray) -> np.ndarray:
    values = np.empty_like(points)
    values[:, 0] = np.linalg.norm(points, axis=1)
    values[:, 1] = np.arctan2(points[:, 1], points[:, 0])
    if points.shape[1] == 3:
        values[:, 2] = np.arctan2(points[:, 2], np.hypot(points[:, 0], points[:, 1]))
    return values
