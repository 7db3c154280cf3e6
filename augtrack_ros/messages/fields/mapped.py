"""Any type, by a mapping of its fields: messages to frames, and tracks back into such messages."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import count as counting
from typing import Any

import numpy as np

from augtrack_ros.messages import columns
from augtrack_ros.messages.cdr.field_walk import Copy, Walk
from augtrack_ros.messages.cdr.stream import encode_text
from augtrack_ros.messages.fields.binding import Binder, View
from augtrack_ros.messages.fields.labels import Edits
from augtrack_ros.messages.fields.layout import Layout
from augtrack_ros.messages.fields.syntax import FieldError
from augtrack_ros.messages.outputs.other_poses import OtherPoses
from augtrack_ros.messages.schema.definitions import Definitions
from augtrack_ros.tracking.frame import Frame, Tracks

_FIRST = np.zeros(1, np.int64)
owners = counting()  # a payload names its codec by a number, so that it can be copied


@dataclass(frozen=True)
class Recipe:
    """All that a codec is made from."""

    kind: str
    definitions: Definitions
    fields: Mapping[str, Any]  # as in `known.py`
    gave: Collection[str] = ()  # the roles that are the user's own
    position_source: str = "auto"
    is_own_frame: Callable[[str], bool] | None = None


@dataclass(slots=True)
class Source:
    """A frame's payload: its message, from which all that is not tracked passes on."""

    owner: int
    raw: bytes
    view: int
    kept: np.ndarray | None  # the items that became rows, if not all did
    ids: np.ndarray | None
    names_frames: bool  # whether the ids are TF frames
    frame_id: str


class Mapped:
    """The codec for one list of items, or for a type that is one item."""

    def __init__(self, recipe: Recipe, items: str) -> None:
        try:
            layout = Layout(recipe.kind, recipe.definitions, items)
        except FieldError as error:
            raise FieldError(f"fields.items: {items[:200]!r}: {error}") from None
        fields = recipe.fields
        binder = Binder(layout, fields, recipe.gave)
        self._score = binder.vector("score")  # first, since it says which entry of a list is best
        self._class, self.id, self._keep = binder.label("class"), binder.label("id"), binder.keep()
        self._views = make_views(layout, recipe)
        self.has_orientation = any(view.orientation for view in self._views)
        self.axes = self._views[0].position.width
        # A topic that names no body has one, and its id is 0.
        self._is_one_body = not layout.has_items and fields.get("id") != ""
        self._names_frames = fields.get("id") == "child_frame_id"
        self._has_items, self.can_smooth = layout.has_items, layout.is_resizable
        self._has_two_views = "bbox" in fields and "position" in fields
        self._owner, self._view, self._has_depth, self._frame_id = next(owners), 0, False, ""
        self._other_poses = OtherPoses(recipe.kind, recipe.definitions)
        self._bind_more(layout, recipe)
        blanks = {layout.slot(layout.find(path)): v for path, v in _blanks(layout, fields).items()}
        self._walk, self._blank = layout.walk(), layout.walk()
        self._copy = Copy(self._blank, layout.walk())
        self._blank.read(layout.blank())
        if self.can_smooth:
            self._fill_blank(blanks)

    def decode(self, data: bytes) -> Frame | None:
        walk = self._walk
        walk.read(data)
        kept = self._chosen(walk)
        stamp, frame_id = 0, ""
        if kept is not None:
            if not len(kept):  # items that do not count may still say when and where
                stamp, frame_id = self._header(self._views[self._view])
            walk.keep(kept)
        positions = self._place(walk)
        view = self._views[self._view]
        if (
            view.has_frame_each
            and walk.count > 1
            and (same := _in_one_frame(walk, view)) is not None
        ):
            walk.keep(same)
            kept, positions = same if kept is None else kept[same], positions[same]
        if walk.count or kept is None:
            stamp, frame_id = self._header(view)
        frame = Frame(stamp, positions, frame_id=frame_id, in_pixels=view.in_pixels)
        if self.id is not None:
            frame.ids = self.id.read(walk)
            if self._is_one_body and walk.count and frame.ids[0] == "":
                frame.ids[0] = "0"
        elif self._is_one_body:
            frame.ids = np.zeros(walk.count, np.int64)
        if view.orientation is not None:
            frame.orientations = view.orientation.read(walk)
        if view.size is not None:
            frame.sizes = view.size.read(walk)
        frame.variances = view.variances(walk)
        if self._class is not None:
            frame.classes = self._class.read(walk)
        if self._score is not None:
            frame.scores = self._score.read(walk).ravel()
        frame.payload = Source(
            self._owner, walk.raw, self._view, kept, frame.ids, self._names_frames, frame_id
        )
        return frame

    def encode(self, tracks: Tracks) -> list[bytes]:
        """One message, or one for each track if the type is one item."""
        source = self.source_of(None if tracks.source is None else tracks.source.payload)
        if self._has_items or len(tracks.ids) == 1:
            return [self.write(tracks, source)]
        return [self.write(take(tracks, [row]), source) for row in range(len(tracks))]

    def source_of(self, payload: Any) -> Source | None:
        """The payload if it is ours. Tracks may stem from another input's frame."""
        return payload if isinstance(payload, Source) and payload.owner == self._owner else None

    def write(self, tracks: Tracks, source: Source | None) -> bytes:
        """A track takes the item of its detection, or a blank one if it has none."""
        walk, copy, count = self._walk, self._copy, len(tracks.ids)
        if source is None:
            walk, view, chosen = self._blank, self._view_for(tracks), np.full(count, -1)
        else:
            view = self._views[source.view]
            self._read_in_frame(source, tracks.source)
            if source.kept is not None:
                walk.keep(source.kept)
            chosen = self._carried(walk, tracks.detections.astype(np.int64))
        rows = chosen.tolist()
        blanks = [row for row, item in enumerate(rows) if item < 0] if -1 in rows else []
        if blanks and not self._has_items:
            walk = self._blank

        stamp, frame_id = columns.header(tracks)
        edits = Edits(count)
        frames = view.frames if walk is self._blank else view.own_frames
        edits.texts = dict.fromkeys(frames, encode_text(frame_id))
        if blanks and self._class is not None and tracks.classes is not None:
            self._class.edit(edits, [(row, tracks.classes[row]) for row in blanks])
        if self.id is not None:
            had = [] if source is None or source.ids is None else source.ids.tolist()
            ids = enumerate(zip(tracks.ids.tolist(), rows, strict=True))
            new = [(row, each) for row, (each, item) in ids if item < 0 or had[item] != each]
            self.id.edit(edits, new, tracks.serials)

        copy.make(walk, chosen, edits.texts)
        edits.apply(copy)
        for time in view.times:
            time.write(copy, stamp)
        self._write_more(tracks, view, chosen)
        sizes = None if tracks.sizes is None else columns.floats(tracks.sizes)
        view.position.write(copy, columns.floats(tracks.positions), sizes)
        if view.orientation is not None and tracks.orientations is not None:
            view.orientation.write(copy, columns.floats(tracks.orientations))
        if view.size is not None and sizes is not None:
            view.size.write(copy, sizes)
        if blanks and self._score is not None and tracks.scores is not None:
            self._score.write(copy, np.where(chosen < 0, tracks.scores, np.nan)[:, None])
        return copy.finish()

    def _read_in_frame(self, source: Source, frame: Frame | None) -> None:
        """Read the message again, with all its poses in the frame that its detections went to."""
        self._walk.read(source.raw)
        if frame is not None and frame.pose is not None and self._has_other_poses(source):
            frames = source.frame_id, frame.frame_id
            self._walk.read(self._other_poses.moved(source.raw, frames, frame.pose))

    def _has_other_poses(self, source: Source) -> bool:
        return self._other_poses.exist

    def _view_for(self, tracks: Tracks) -> View:
        """For tracks from elsewhere: the view of our last message, but never metres for pixels."""
        if tracks.source is not None and tracks.source.in_pixels:
            return next((view for view in self._views if view.in_pixels), self._views[self._view])
        return self._views[self._view]

    def _bind_more(self, layout: Layout, recipe: Recipe) -> None:
        """For a subclass that needs further slots."""

    def _write_more(self, tracks: Tracks, view: View, chosen: np.ndarray) -> None:
        """For a subclass that changes more. The copy still has the positions that came in."""

    def _carried(self, walk: Walk, items: np.ndarray) -> np.ndarray:
        """The item that each track takes, or -1."""
        return items

    def _chosen(self, walk: Walk) -> np.ndarray | None:
        """The items that count, or None for all."""
        return None if self._keep is None else self._keep.holds(walk).nonzero()[0]

    def _place(self, walk: Walk) -> np.ndarray:
        """Choose the view, and return its positions.

        Boxes hold until a detection has a position in space. From then on, zeros mean no depth.
        """
        positions = self._views[0].position.read(walk)
        if not self._has_two_views or self._views[0].in_pixels:
            return positions
        if self._views[1:] and not self._has_depth:
            if walk.count:
                self._has_depth = is_filled(positions)
                self._view = int(not self._has_depth)
            if self._view:
                return self._views[1].position.read(walk)
        if np.count_nonzero(positions) < positions.size:
            positions[~positions.any(axis=1)] = np.nan
        return positions

    def _header(self, view: View) -> tuple[int, str]:
        walk, stamp = self._walk, 0
        for time in view.times:
            if stamp := time.read(walk):
                break
        if view.has_frame_each:  # where no item names it, it is still the same
            self._frame_id = walk.first(view.frames[0]) or self._frame_id
            if self._frame_id:
                return stamp, self._frame_id
        for slot in view.frames:
            if frame_id := walk.first(slot):
                return stamp, frame_id
        return stamp, ""

    def _fill_blank(self, values: dict[int, float]) -> None:
        """Make the blank item one that would be read as a whole detection."""
        copy = self._copy
        copy.make(self._blank, _FIRST, {})
        for slot, value in values.items():
            copy.fill(slot, value)
        vectors = [each for v in self._views for each in (v.position, v.orientation, v.size)]
        for check in self._keep, *(each.first.check for each in (*vectors, self._score) if each):
            if check is not None:
                check.satisfy(copy)
        self._blank.read(copy.finish())


def is_filled(positions: np.ndarray) -> bool:
    """Whether any number is neither zero nor NaN."""
    return bool(np.count_nonzero(positions) and np.count_nonzero(abs(positions) > 0))


def take(tracks: Tracks, rows: Any) -> Tracks:
    """Some of the tracks."""
    arrays = ((name, getattr(tracks, name)) for name in Tracks.__slots__)
    some: dict[str, Any] = {
        name: all_[rows] for name, all_ in arrays if isinstance(all_, np.ndarray)
    }
    return replace(tracks, **some)


def make_views(layout: Layout, recipe: Recipe) -> list[View]:
    """The view in space and then the box, of those that the type has and the settings allow."""
    fields, views, box = recipe.fields, [], recipe.fields.get("bbox")
    if "position" in fields and not (box and recipe.position_source == "bbox"):
        try:
            views.append(View(Binder(layout, fields, recipe.gave)))
        except FieldError:
            if not box or recipe.gave:
                raise
    if box and not (views and recipe.position_source == "hypothesis"):
        boxed = {**fields, "orientation": "", "size": "", "frame": "", "covariance": "", **box}
        boxed |= {role: fields.get(role, "") for role in recipe.gave}
        views.append(View(Binder(layout, boxed, recipe.gave), is_box=True))
    return views


def _blanks(layout: Layout, fields: Mapping[str, Any]) -> dict[str, float]:
    """Those of a known type's values for a blank item that this release has a field for."""
    found = {}
    for path, value in fields.get("blank", {}).items():
        try:
            layout.find(path)
        except FieldError:
            continue
        found[path] = value
    return found


def _in_one_frame(walk: Walk, view: View) -> np.ndarray | None:
    """The items in the frame of the first one, or None if all are."""
    frames, first = walk.strings(view.frames[0]), walk.first(view.frames[0])
    if {*frames.tolist()} <= {first, ""}:
        return None
    return np.flatnonzero((frames == first) | (frames == ""))
