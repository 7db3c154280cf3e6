"""Between a body's columns and the positions, sizes and orientations that are tracked."""

import numpy as np

from augtrack_ros.errors import InputError
from augtrack_ros.files.tables.body import Body
from augtrack_ros.files.tables.names import Column, titles
from augtrack_ros.files.tables.values import Values
from augtrack_ros.geodesy import are_fixes
from augtrack_ros.tracking.frame import MAX_COORDINATE

_METRES = {"ft": 0.3048, "feet": 0.3048, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_MOST_WITHOUT_HEIGHT = 0.1  # the share of fixes that may be lost for the sake of the heights


def read_geometry(body: Body, values: Values) -> dict[str, np.ndarray]:
    """Columns as a Recording names them. The positions of fixes are still in degrees."""
    positions = _read_fixes(body, values) if body.is_fix else values.numbers(body.position)
    if body.kind:  # KITTI's name for a region that was not labelled
        positions[values.text(body.kind) == "DontCare"] = np.nan
    columns = {}
    if body.far_corner:
        columns["sizes"] = values.numbers(body.far_corner) - positions
        for row in np.flatnonzero(np.any(columns["sizes"] < 0, axis=1))[:1]:
            raise InputError(
                f"{values.place(row)}: {titles(body.position + body.far_corner)} are not the "
                "corners of a box; choose the position with --position"
            )
    elif body.size:
        columns["sizes"] = values.numbers(body.size)
    if "sizes" in columns:
        positions += _to_centre(body, columns["sizes"])
    if positions.shape[1] == 3 and np.isnan(positions[:, 2]).all():
        positions = positions[:, :2]
        columns.pop("sizes", None)
    columns["positions"] = positions
    if body.quaternion:
        columns["orientations"] = values.numbers(body.quaternion)
    elif body.angles:
        angles = values.numbers(body.angles)
        columns["orientations"] = _from_angles(body, angles * _radians(body.angles, angles))
    if body.noise:
        columns["variances"] = _variances(body.noise, values, positions.shape[1])
    return columns


def as_columns(
    body: Body, values: Values, tracked: dict[str, np.ndarray]
) -> dict[Column, np.ndarray]:
    """The inverse of `read_geometry`, for what was tracked at each row of the table."""
    positions, sizes = tracked["positions"].copy(), tracked.get("sizes")
    groups = []
    if body.is_fix:
        given = values.numbers(body.position)
        if np.any(given[:, 1] > 180):
            positions[:, 1] %= 360
        positions[:, 2:] /= _METRES.get(body.position[-1].unit, 1)
    if sizes is not None and (body.size or body.far_corner):
        positions -= _to_centre(body, sizes)
        groups += [(body.size, sizes), (body.far_corner, positions + sizes * body.is_box)]
    groups.append((body.position, positions))
    if (quaternions := tracked.get("orientations")) is not None and body.quaternion:
        opposite = np.sum(quaternions * _held(values.numbers(body.quaternion)), axis=1) < 0
        groups.append((body.quaternion, np.where(opposite[:, None], -quaternions, quaternions)))
    elif quaternions is not None and body.angles:
        groups.append((body.angles, _to_angles(body, quaternions, values.numbers(body.angles))))
    return {c: each for columns, array in groups for c, each in zip(columns, array.T, strict=False)}


def _to_centre(body: Body, sizes: np.ndarray) -> np.ndarray | float:
    return sizes / 2 if body.is_box else sizes * [0, -0.5, 0] if body.is_kitti else 0.0


def _read_fixes(body: Body, values: Values) -> np.ndarray:
    fixes = values.numbers(body.position)
    fixes[:, 2:] *= _METRES.get(body.position[-1].unit, 1)
    # A receiver without a fix says so, or gives zeros.
    lost = np.all(fixes[:, :2] == 0, axis=1)
    if body.status:
        lost |= np.isin(values.text(body.status), ["-1", "-1.0", "-1.000000", "none"])
    fixes[lost] = np.nan
    given = np.isfinite(fixes[:, :2]).all(axis=1)
    wrong = given & ~are_fixes(fixes)
    if 2 * np.count_nonzero(wrong) > np.count_nonzero(given):
        raise InputError(
            f"{values.place(np.argmax(wrong))}: {titles(body.position[:2])} are not decimal "
            "degrees; convert them, or name a position in metres with --position"
        )
    fixes[wrong] = np.nan
    without_height = np.count_nonzero(np.isnan(fixes[given & ~wrong, 2:]))
    return fixes[:, :2] if without_height > _MOST_WITHOUT_HEIGHT * given.sum() else fixes


def _variances(columns: list[Column], values: Values, axes: int) -> np.ndarray:
    """NaN where it is unknown, as it is for a z that has no column."""
    stated = np.full((len(values), axes), np.nan)
    for axis, column in enumerate(columns[:axes]):
        given = values.numbers([column])[:, 0]
        given[given <= 0] = np.nan
        stated[:, axis] = given.clip(max=MAX_COORDINATE) ** (1 + (column.vector == "deviation"))
    return stated


def _from_angles(body: Body, angles: np.ndarray) -> np.ndarray:
    """Quaternions from a yaw, or from roll, pitch and yaw about fixed axes, as ROS has them."""
    halves = np.zeros((3, len(angles)))
    halves[_axes(body)] = angles.T / 2
    with np.errstate(invalid="ignore"):
        (cr, cp, cy), (sr, sp, sy) = np.cos(halves), np.sin(halves)
    return np.column_stack(
        [
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
            cr * cp * cy + sr * sp * sy,
        ]
    )


def _to_angles(body: Body, quaternions: np.ndarray, given: np.ndarray) -> np.ndarray:
    """In the unit of the `given` angles, and within half a turn of them."""
    x, y, z, w = quaternions.T
    roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    pitch = np.arcsin(np.clip(2 * (w * y - z * x), -1, 1))
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    angles = np.column_stack([roll, 2 * np.arctan2(y, w) if body.is_kitti else pitch, yaw])
    radians = _radians(body.angles, given)
    near = np.nan_to_num(_held(given) * radians)
    return (near + (angles[:, _axes(body)] - near + np.pi) % (2 * np.pi) - np.pi) / radians


def _axes(body: Body) -> list[int]:
    return [0, 1, 2] if len(body.angles) == 3 else [1] if body.is_kitti else [2]


def _radians(columns: list[Column], angles: np.ndarray) -> float:
    """The angles' unit."""
    unit = columns[-1].unit
    degrees = unit.startswith(("deg", "°")) or (not unit and np.any(np.abs(angles) > 6.3))
    return np.pi / 180 if degrees else 1.0


def _held(given: np.ndarray) -> np.ndarray:
    """With the row before in place of each that is missing."""
    known = np.isfinite(given).all(axis=1)
    return given[np.maximum.accumulate(np.where(known, np.arange(len(given)), 0))]
