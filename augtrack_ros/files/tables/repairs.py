"""What loggers write where they know no better: zeros for no position, and rounded times."""

import numpy as np
import pandas as pd

from augtrack_ros.tracking.frame import MAX_COORDINATE, NANOSECONDS

_STEPS = 5  # after the zeros, which show how fast the target moves
_LEAP = 5  # times the fastest of those, which no motion explains
_SAMPLE = 5000  # rows that show whether times were rounded
_ROWS_A_STAMP = 1.5
_UNEVEN = 2.5  # the ratio of steps within a stamp and between stamps that tells against rounding
_PARTS = 100_000  # of a rounded time's step, which keeps the new times short


def not_yet_seen(stamps: np.ndarray, series: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Which rows are the zeros with which a target begins, if it then leaps away from them.

    The tracker knows later zeros by what came before. `series` tells the targets apart.
    """
    zero = np.count_nonzero(positions, axis=1) == 0
    hidden = np.zeros_like(zero)
    if not zero.any():
        return hidden
    order = np.lexsort((stamps, series))
    for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
        if not zero[rows[0]] or not (first := int(np.argmin(zero[rows]))):
            continue
        path = np.append(rows[first - 1], rows[first:][~zero[rows[first:]]][: _STEPS + 1])
        with np.errstate(all="ignore"):
            speeds = np.linalg.norm(np.diff(positions[path], axis=0), axis=1) / np.diff(
                stamps[path]
            )
        # One leap to a value that never changes is a step, as in a test of a filter's response.
        hidden[rows[:first]] = 0 < _LEAP * speeds[1:].max(initial=0) < speeds[0] < np.inf
    return hidden


def spread_stamps(
    stamps: np.ndarray, series: np.ndarray, positions: np.ndarray, has_ids: bool
) -> np.ndarray | None:
    """If a target's rows share a time because it was rounded, times that are evenly apart."""
    sample = slice(_SAMPLE)
    if not _were_rounded(stamps[sample], series[sample], positions[sample], has_ids):
        return None
    step = int(np.diff(np.unique(stamps)).min())
    rows = pd.DataFrame({"series": series, "stamp": stamps})
    alike = rows.groupby(["series", "stamp"]).stamp
    rank, count = alike.cumcount(), alike.transform("size")
    usual = count.groupby(series).transform("median").round().astype(int)
    # A recording begins and ends within a step, so those two are not full.
    first, last = (
        rows.stamp == rows.stamp.groupby(series).transform(end) for end in ("min", "max")
    )
    full = count.where(~(first | last), np.maximum(count, usual))
    share = (rank + (full - count) * first) / full
    return stamps + np.rint(share.to_numpy() * _PARTS).astype(np.int64) * (step // _PARTS)


def _were_rounded(
    stamps: np.ndarray, series: np.ndarray, positions: np.ndarray, has_ids: bool
) -> bool:
    """Whether the rows of one time are steps along a path, and not several targets."""
    order = np.lexsort((stamps, series))
    stamps, series, positions = stamps[order], series[order], positions[order]
    same = np.diff(series) == 0
    within, between = same & (np.diff(stamps) == 0), same & (np.diff(stamps) > 0)
    if between.sum() < 2 or len(stamps) < _ROWS_A_STAMP * (np.count_nonzero(~within) + 1):
        return False
    firsts = np.append(0, np.flatnonzero(~within) + 1)  # of the rows of each target and time
    if np.abs(positions).max() > MAX_COORDINATE:
        return False
    steps, strides = np.diff(positions, axis=0), np.diff(positions[firsts], axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    inner, outer = np.median(lengths[within]), np.median(lengths[between])
    stride = np.median(np.linalg.norm(strides, axis=1)[np.diff(series[firsts]) == 0])
    in_seconds = not np.any(stamps % NANOSECONDS)
    if not _are_alike(inner, outer) or 2 * stride < inner:
        return False
    if has_ids and in_seconds:  # which is enough for targets at rest, that show no path
        return True
    # Along a path every step leads onward, while those between targets that go abreast do not.
    own_stride = np.append(strides, strides[-1:], axis=0)[np.cumsum(~within) - ~within]
    onward = np.sum(steps * own_stride, axis=1)
    inner, outer = np.median(onward[within]), np.median(onward[between])
    return (has_ids or in_seconds) and inner > 0 and _are_alike(inner, outer)


def _are_alike(one: float, other: float) -> bool:
    return max(one, other) <= _UNEVEN * min(one, other)
