"""The scene that every contender tracks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

PERIOD = 0.04
NOISE = 1.0
SPACING = 100.0
FILTER_C = {"target_order": 2, "turn_rate": 2.5, "jitter_order": 1, "pole": 0.8}

_MISSED = 0.1
_UNSHOWN = 0.02  # of the targets: a track with no id is not shown after some misses in a row
_STAMP_DEVIATION = 0.05  # periods


class Sample(NamedTuple):
    time: float
    positions: np.ndarray
    ids: np.ndarray


@dataclass(frozen=True)
class Scene:
    """Targets on a grid that drifts, each weaving about its place, seen through white noise.

    In a `ragged` scene some are missed, the rest come in any order, and the frames are uneven.
    """

    targets: int
    ragged: bool = True
    period: float = PERIOD

    def truth(self, time: float | np.ndarray) -> np.ndarray:
        """As (targets, 2); a column of times gives (times, targets, 2)."""
        index = np.arange(self.targets)
        row, column = np.divmod(index, int(np.sqrt(self.targets)) + 1)
        weave = 3.0 * np.exp(1j * (FILTER_C["turn_rate"] * time + index))
        places = SPACING * (row + 1j * column) + weave + (4 + 2j) * time
        return np.stack([places.real, places.imag], axis=-1)

    def __iter__(self) -> Iterator[Sample]:
        random = np.random.default_rng(0)
        frames = 1 + 10_000 // self.targets  # made at once, or a small scene would be slow to make
        for first in count(0, frames):
            offsets = random.normal(0.0, _STAMP_DEVIATION * self.ragged, frames)
            times = 1.0 + (first + np.arange(frames) + offsets) * self.period
            measured = random.normal(self.truth(times[:, None]), NOISE)
            for time, positions in zip(times.tolist(), measured, strict=True):
                ids = np.arange(self.targets)
                if self.ragged:
                    ids = random.permutation(ids)[random.random(self.targets) >= _MISSED]
                yield Sample(time, positions[ids], ids)

    def check(self, time: float, positions: np.ndarray) -> None:
        """Refuse a time for work that was not done: all but a few targets need a track."""
        from scipy.spatial import cKDTree

        distances, _ = cKDTree(positions).query(self.truth(time))
        lost, spare = np.count_nonzero(distances > SPACING / 5), len(positions) - self.targets
        if max(lost, abs(spare)) > np.ceil(_UNSHOWN * (self.targets - 1)):
            raise RuntimeError(
                f"{len(positions)} tracks for {self.targets} targets, of which {lost} have none"
            )
