"""The columns of one object, and ways to pick columns by what their names say."""

from collections import defaultdict
from dataclasses import dataclass, field

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.names import Column, titles


@dataclass
class Body:
    """The columns that give one detection a row."""

    name: str  # "" unless the header names it
    position: list[Column]  # for a box, its corner
    far_corner: list[Column] = field(default_factory=list)
    size: list[Column] = field(default_factory=list)
    is_box: bool = False
    is_fix: bool = False  # whether the position is a latitude, a longitude and perhaps a height
    is_kitti: bool = False  # a box that stands on its position, with y down, and turns about y
    quaternion: list[Column] = field(default_factory=list)
    angles: list[Column] = field(default_factory=list)  # yaw, or roll, pitch and yaw
    noise: list[Column] = field(default_factory=list)  # a variance or a deviation for each axis
    times: list[list[Column]] = field(default_factory=list)  # best first; some take two columns
    ids: list[Column] = field(default_factory=list)  # best first
    id_is_given: bool = False
    kind: Column | None = None
    status: Column | None = None  # of a fix
    score: Column | None = None
    coordinates: Column | None = None  # ROS's frame_id

    @property
    def numbers(self) -> list[Column]:
        score = [self.score] if self.score else []
        box = self.position + self.far_corner + self.size
        return box + self.quaternion + self.angles + self.noise + score

    @property
    def columns(self) -> list[Column]:
        texts = [column for column in (self.kind, self.status, self.coordinates) if column]
        return self.numbers + self.ids + texts + [column for time in self.times for column in time]


def first(columns: list[Column], *roles: str) -> list[Column]:
    """A column for each role, or none unless all are there."""
    found = [next((c for c in columns if c.role == role), None) for role in roles]
    return [column for column in found if column] if all(found) else []


def vectors_of(columns: list[Column], *kinds: str) -> list[list[Column]]:
    """The sets of axes of these kinds, each as x, y, and z and w where it has them."""
    axes = defaultdict(list)
    for column in columns:
        if column.vector in kinds:
            axes[column.group, column.stem].append(column)
    vectors = []
    for found in axes.values():
        if len({column.role for column in found}) < len(found) and "place" in kinds:
            raise InputError(f"{titles(found)} could each be the position; use --position")
        vectors.append(first(found, *"xyzw") or first(found, *"xyz") or first(found, *"xy"))
    return [vector for vector in vectors if vector]
