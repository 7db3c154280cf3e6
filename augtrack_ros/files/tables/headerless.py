"""The formats that have no header, each known by its values."""

import re

import numpy as np

from augtrack_ros.files.tables.sheet import Row

KITTI = "KITTI's tracking labels"
KITTI_RATE = 10.0
KITTI_TURN = "rotation_y"
ECHO = "ros2 topic echo --csv"

_TUM = ["time", "x", "y", "z", "qx", "qy", "qz", "qw"]
_MOT = ["frame", "id", "left", "top", "width", "height", "score"]
_KITTI_LABEL = ["frame", "id", "class", "", "", ""]
_KITTI_2D = ["x_min", "y_min", "x_max", "y_max", *[""] * 7]
_KITTI_3D = [*[""] * 4, "size_y", "size_z", "size_x", "x", "y", "z", KITTI_TURN]

_HEADER = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"]
_POINT = ["position.x", "position.y", "position.z"]
_POSE = [*_POINT, *(f"orientation.{axis}" for axis in "xyzw")]
_COVARIANCE = [f"covariance{place}" for place in range(36)]
_LINK = [*_HEADER, "child_frame_id", *_POSE]
_FIX = ["status", "", "latitude", "longitude", "altitude", *_COVARIANCE[:9], ""]
_ECHOED = {
    "PointStamped": _HEADER + _POINT,
    "PoseStamped": _HEADER + _POSE,
    "PoseWithCovarianceStamped": _HEADER + _POSE + _COVARIANCE,
    "NavSatFix": _HEADER + _FIX,
    "Odometry": _LINK + _COVARIANCE + [""] * 42,
}


def find_format(sample: list[Row], separator: str) -> str:
    """The name of the format that these rows are in, or "" if it is none of those known."""
    width = _filled_width(sample)
    if all(map(_is_echoed, sample)) and any(max(map(len, row[:2])) > 6 for row in sample):
        return ECHO
    if width in (17, 18) and all(map(_is_kitti, sample)):
        return KITTI
    values = _numbers(sample, width)
    # EuRoC's rows, in nanoseconds, look like TUM's but have qw first.
    if len(values) and width == 8 and (separator != "," or values[0, 0] < 1e17):
        lengths = np.hypot.reduce(values[:, 4:], axis=1)
        if np.mean((np.abs(lengths - 1) < 0.02) | (lengths == 0)) > 0.9:
            return "TUM"
    if len(values) and 6 <= width <= 10:
        counts, sides = values[:, :2], values[:, 4:6]
        boxes = np.mean(sides >= 1) > 0.9 or (width == 10 and np.all(values[:, 7:] == -1))
        if np.all((counts % 1 == 0) & (counts >= [0, -1]) & (counts < 1e9)) and boxes:
            return "MOTChallenge"
    return ""


def names_in_format(name: str, sample: list[Row], width: int) -> tuple[str, Row]:
    """What the rows hold, and a name for each column. With no names, they hold nothing known."""
    filled = _filled_width(sample)
    if name == KITTI:
        # Results in 2-D have -1000 or zeros for a location, as regions called DontCare do.
        solid = any(float(row[10]) > 0 and float(row[15]) > -1000 for row in sample)
        names = _KITTI_LABEL + (_KITTI_3D if solid else _KITTI_2D) + ["score"]
        return f"{name}, by their {3 if solid else 2}-D boxes", names[:filled]
    if name == ECHO:
        kind, names = _echoed(sample, width)
        return f"{kind} from {name}", names
    if name == "MOTChallenge":
        has_class = filled == 9 and np.all(_numbers(sample, filled)[:, 7] >= 1)
        names = _MOT[:filled] + ["class"] * int(has_class)
        return f"{name}: {', '.join(names)}", names
    return (f"{name}: {' '.join(_TUM)}", _TUM) if name else ("", [])


def _is_kitti(row: Row) -> bool:
    cells = " ".join(row).strip()
    return bool(re.fullmatch(r"\d+ -?\d+ [A-Za-z_]+( -?\d+(\.\d*)?(e[-+]?\d+)?){14,15}", cells))


def _is_echoed(row: Row) -> bool:
    """Whether it begins with a header: seconds, nanoseconds, and the name of a frame."""
    return bool(re.fullmatch(r"\d{1,10},\d{1,9},(/?[^\W\d].*)?", ",".join(row[:3])))


def _echoed(sample: list[Row], width: int) -> tuple[str, Row]:
    longest = max(sample, key=len)[:width]
    # Python prints a float with a point or an exponent, so text and integers show the type.
    floats = [bool(re.fullmatch(r"-?(\d+\.\d+|[\d.]+e[-+]\d+|nan|inf)", c)) for c in longest]
    for kind, names in _ECHOED.items():
        if len(names) == width and floats[3:4] == [names[3] == _POINT[0]]:
            return kind, names
    if floats[3:5] == [False, True] and width % len(_LINK) == 0:
        return "transforms", _array("transforms", _LINK, width)
    if floats[3:] and all(floats[3:]) and (width - 3) % len(_POSE) == 0:
        return "PoseArray", _HEADER + _array("poses", _POSE, width - 3)
    return "", []


def _array(name: str, item: Row, width: int) -> Row:
    return [f"{name}{place}.{field}" for place in range(width // len(item)) for field in item]


def _filled_width(sample: list[Row]) -> int:
    return max(max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in sample)


def _numbers(sample: list[Row], width: int) -> np.ndarray:
    """The rows that are filled in, if all of those are numbers."""
    rows = [[cell.replace(",", ".").replace("−", "-") for cell in row[:width]] for row in sample]
    try:
        values = np.array([row for row in rows if len(row) == width and all(row)])
        values = values.astype(float).reshape(-1, width)
    except ValueError:
        return np.empty((0, width))
    return values[np.isfinite(values).all(axis=1)]
