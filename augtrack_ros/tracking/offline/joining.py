"""Decides with hindsight which track each detection belongs to.

Live tracks lose their weak detections and are cut at their gaps. The pieces are then joined by
what lies on both sides of each gap, and the tracks that are junk as a whole are dropped.
"""

from collections.abc import Iterator

import numpy as np

from augtrack_ros.config import TrackerConfig
from augtrack_ros.tracking.offline.log import Log
from augtrack_ros.tracking.offline.pieces import Likeness, Pieces

_WEAK = 0.4  # the strength below which a detection is left out
_JUNK = 0.66  # the mean strength that a long track needs
_SHORT_JUNK = 0.2  # and what one of a single detection needs besides
# As logs of odds.
_BREAK = -1.0  # that a piece's target goes on in another piece
_LIVE = 4.0  # for two pieces of one live track
_OTHER_CLASS = 3.0
_UNLIKE = -0.1  # by size alone, for a live link to be cut
_FLOOR = 1e-6
_NEAREST = 8  # starts that an end is compared with, at each of these shares of the longest gap
_SHARES = 1 / 16, 1 / 4, 3 / 4
_LONGEST = 100  # steps
_BATCH = 20_000  # ends


def joined(log: Log, config: TrackerConfig) -> np.ndarray:
    """For each row, the serial of its final track, or -1 to leave it out.

    A track has the serial of its first confirmed piece, or a new one if an earlier track has that.
    """
    serials = np.where(log.is_named, log.serials, -1)
    (rows,) = np.nonzero((log.serials >= 0) & ~log.is_named & (log.strengths >= _WEAK))
    if not len(rows):
        return serials
    pieces = Pieces(log, rows)
    is_confirmed = np.isin(pieces.serials[pieces.firsts], log.confirmed)
    heads = _heads(pieces, *_links(log, pieces, is_confirmed))

    counts = np.bincount(heads[pieces.piece], minlength=len(pieces)).clip(1)
    strengths = np.bincount(heads[pieces.piece], log.strengths[pieces.rows], len(pieces)) / counts
    is_sound = (strengths >= _JUNK + _SHORT_JUNK / np.sqrt(counts)) & (
        counts >= config.confirm_hits
    )
    (sound,) = np.nonzero(is_confirmed & is_sound[heads])
    sound = sound[np.argsort(pieces.times[pieces.firsts[sound]], kind="stable")]
    sound = sound[np.sort(np.unique(heads[sound], return_index=True)[1])]  # the first of each
    own = pieces.serials[pieces.firsts[sound]]
    is_taken = np.ones(len(own), bool)
    is_taken[np.unique(own, return_index=True)[1]] = False
    own[is_taken] = log.serials.max() + 1 + np.arange(np.count_nonzero(is_taken))
    final = np.full(len(pieces), -1)
    final[heads[sound]] = own
    serials[pieces.rows] = final[heads[pieces.piece]]
    return serials


def _links(log: Log, pieces: Pieces, is_confirmed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ends and the starts that may follow them, the likeliest first."""
    ends = pieces.lasts[:-1][np.diff(pieces.serials[pieces.firsts]) == 0]
    longest = min(log.timeout, _LONGEST * pieces.step)
    likeness = Likeness(pieces, longest)
    if not likeness.is_known:
        return ends, ends + 1
    # The live tracker's link holds, unless a likelier one needs its end or its start, or the size
    # too speaks against it: a target may turn while it is hidden.
    odds, by_size = likeness.log_odds(ends, ends + 1)
    odds += _BREAK + _LIVE
    found = [(ends, ends + 1, np.where(by_size < _UNLIKE, odds, np.maximum(odds, _FLOOR)))]
    (able,) = np.nonzero(is_confirmed | (pieces.lasts > pieces.firsts))
    eras, classes = log.eras[pieces.rows], log.rows.classes
    for ends, starts in _near(pieces, able, longest) if len(able) > 1 else ():
        gaps = pieces.times[starts] - pieces.times[ends]
        is_possible = (gaps > 0) & (gaps <= longest) & (eras[ends] == eras[starts])
        ends, starts = ends[is_possible], starts[is_possible]
        odds = likeness.log_odds(ends, starts)[0] + _BREAK
        if classes is not None:
            odds -= _OTHER_CLASS * (classes[pieces.rows[ends]] != classes[pieces.rows[starts]])
        found.append((ends[odds > 0], starts[odds > 0], odds[odds > 0]))
    ends, starts, odds = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(-odds, kind="stable")[: np.count_nonzero(odds > 0)]
    return ends[order], starts[order]


def _near(
    pieces: Pieces, able: np.ndarray, longest: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of ends, and of starts that are near where their targets were heading."""
    from scipy.spatial import cKDTree

    firsts, lasts = pieces.firsts[able], pieces.lasts[able]
    velocities, _ = pieces.velocities(lasts, -1)
    speed = np.median(np.linalg.norm(velocities, axis=1))  # which makes a distance of time
    tree = cKDTree(np.column_stack([pieces.positions[firsts], speed * pieces.times[firsts]]))
    nearest = min(_NEAREST, len(firsts))
    for first in range(0, len(lasts), _BATCH):
        ends, own = lasts[first : first + _BATCH], velocities[first : first + _BATCH]
        for seconds in np.multiply(_SHARES, longest):
            places = pieces.positions[ends] + own * seconds, speed * (pieces.times[ends] + seconds)
            _, found = tree.query(np.column_stack(places), nearest)
            yield np.repeat(ends, nearest), firsts[found.ravel()]


def _heads(pieces: Pieces, ends: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The first piece of each piece's track, once the links are taken in turn."""
    heads, is_continued = list(range(len(pieces))), [False] * len(pieces)
    for old, new in zip(pieces.piece[ends].tolist(), pieces.piece[starts].tolist(), strict=True):
        if heads[new] == new and not is_continued[old]:
            heads[new], is_continued[old] = old, True
    for piece in np.argsort(pieces.times[pieces.firsts]).tolist():
        heads[piece] = heads[heads[piece]]
    return np.array(heads)
