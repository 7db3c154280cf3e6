"""Binds the text of `fields.*` to a type: what each role is read from, and written to."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from augtrack_ros.messages.cdr.field_walk import Copy, Walk
from augtrack_ros.messages.cdr.stream import check_stamp
from augtrack_ros.messages.fields.conditions import Check
from augtrack_ros.messages.fields.labels import Label, Parts
from augtrack_ros.messages.fields.layout import Field, Layout
from augtrack_ros.messages.fields.syntax import (
    FieldError,
    Option,
    parse_condition,
    parse_names,
    parse_options,
)
from augtrack_ros.messages.fields.vectors import Numbers, Vector
from augtrack_ros.messages.schema.definitions import NUMBERS, is_text
from augtrack_ros.tracking.frame import MAX_STAMP, NANOSECONDS

Bound = TypeVar("Bound")


class Time:
    """A ROS time, or a number of seconds."""

    def __init__(self, layout: Layout, field: Field, scale: float = 1.0) -> None:
        if "stamp" in layout.fields(field):
            field = layout.child(field, "stamp")
        self._number = self._whole = self._part = -1
        self._scale = scale * NANOSECONDS
        self._exact_scale = Fraction(f"{self._scale:.15g}")  # 1e9 / 1e6 is not quite 1000
        if field.kind in NUMBERS:
            self._number = layout.slot(field)
        elif list(layout.fields(field).values()) in (["int32", "uint32"], ["uint32", "uint32"]):
            parts = (layout.child(field, name) for name in layout.fields(field))
            self._whole, self._part = map(layout.slot, parts)
        else:
            raise FieldError(f"{field.name} is a {field.kind}, not a time or a number")

    def read(self, walk: Walk) -> int:
        """In nanoseconds, or 0 if there is none."""
        if self._number < 0:
            return walk.first_stamp(self._whole, self._part)
        value = walk.first(self._number)
        if not abs(value * self._scale) < MAX_STAMP:
            return 0
        # A float cannot hold the nanoseconds since 1970, so the whole part is scaled apart.
        whole = int(value)
        return round(whole * self._exact_scale) + round((value - whole) * self._scale)

    def write(self, copy: Copy, stamp: int) -> None:
        if self._number < 0:
            seconds, nanoseconds = check_stamp(stamp)
            copy.fill(self._whole, seconds)
            copy.fill(self._part, nanoseconds)
        elif self.read(copy.result) != stamp:
            copy.fill(self._number, float(stamp / self._exact_scale))


class Binder:
    """Reads each role's text against a layout.

    What the user `gave` must suit the type. A known type's own text may name fields that this
    release of the type lacks, and those are passed over.
    """

    def __init__(self, layout: Layout, fields: Mapping[str, Any], gave: Collection[str]) -> None:
        self.layout, self._fields, self._gave = layout, fields, gave

    def vector(self, role: str) -> Vector | None:
        return self._bind(role, lambda option: Numbers(self.layout, role, option), Vector)

    def label(self, role: str) -> Label | None:
        names = parse_names(self._fields.get("class_names", "") if role == "class" else "")
        return self._bind(
            role,
            lambda option: Parts(self.layout, option, names),
            lambda options: Label(options, may_be_integers=role == "id"),
        )

    def keep(self) -> Check | None:
        return self._bind("keep", lambda condition: Check(self.layout, condition), min)

    def times(self) -> list[Time]:
        def time(option: Option) -> Time:
            return Time(self.layout, self._only(option), option.terms[0].scale)

        return self._bind("stamp", time, list) or []

    def frames(self) -> list[Field]:
        def frame(option: Option) -> Field:
            field = self._only(option)
            if "frame_id" in self.layout.fields(field):
                field = self.layout.child(field, "frame_id")
            if not is_text(field.kind):
                raise FieldError(f"{field.name} is a {field.kind}, not text")
            return field

        return self._bind("frame", frame, list) or []

    def _only(self, option: Option) -> Field:
        if option.function or option.condition or option.terms[1:]:
            raise FieldError("it takes one path")
        return self.layout.find(option.terms[0].path)

    def _bind(
        self, role: str, bind: Callable[[Any], Any], join: Callable[[list[Any]], Bound]
    ) -> Bound | None:
        text = self._fields.get(role)
        if not text:
            return None
        # With several lists of items, each choice may be meant for another one.
        is_strict = role in self._gave and "," not in self._fields.get("items", "")
        bound, refusals = [], []
        try:
            for option in [parse_condition(text)] if role == "keep" else parse_options(text):
                try:
                    bound.append(bind(option))
                except FieldError as error:
                    refusals.append(error)
            is_needed = role in self._gave or role == "position"
            if refusals and (is_strict or (is_needed and not bound)):
                raise refusals[0]
            return join(bound) if bound else None
        except FieldError as error:
            raise FieldError(f"fields.{role}: {text[:200]!r}: {error}") from None


class View:
    """Where a detection is: in space, or as a box in an image. Some types have both."""

    def __init__(self, binder: Binder, is_box: bool = False) -> None:
        layout, position = binder.layout, binder.vector("position")
        assert position is not None
        self.position = position
        self.orientation, self.size = binder.vector("orientation"), binder.vector("size")
        self.covariance = binder.vector("covariance")
        self.in_pixels = is_box and position.width == 2
        headers = layout.headers(position.first.fields[0])
        if layout.item.path != position.first.fields[0].path[: len(layout.item.path)]:
            headers = list(dict.fromkeys(headers + layout.headers(layout.item)))
        # The first of these that is set holds.
        self.times = binder.times() + [Time(layout, header) for header in headers]
        named = binder.frames()
        frames = named + [layout.child(header, "frame_id") for header in headers]
        self.frames = tuple(map(layout.slot, frames))
        # If another field names the frame, the headers' is that of other fields, such as an image.
        self.own_frames = self.frames[: len(named) or None]
        self.has_frame_each = bool(frames) and frames[0].is_own

    def variances(self, walk: Walk) -> np.ndarray | None:
        """Those stated for the position's axes, or None if none is. One number serves for all."""
        if self.covariance is None:
            return None
        stated = self.covariance.read(walk)
        if not (np.count_nonzero(stated) and np.count_nonzero(stated > 0)):  # the first is quicker
            return None
        axes = self.position.width
        if stated.shape[1] == 1:
            return np.repeat(stated, axes, axis=1)
        if stated.shape[1] != axes:
            return np.hstack([stated, np.zeros((len(stated), 1))])[:, :axes].copy()
        return stated
