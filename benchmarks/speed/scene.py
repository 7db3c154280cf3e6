"""The scene that every contender tracks, and the design that ours runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

PERIOD = 0.04
NOISE = 1.0
SPACING = 100.0
LAG = 2
FILTER_C = {"target_order": 2, "turn_rate": 2.5, "jitter_order": 1, "pole": 0.8, "lag": LAG}


class Sample(NamedTuple):
    time: float
    positions: np.ndarray
    ids: np.ndarray


@dataclass(frozen=True)
class Scene:
    """Targets on a grid that drifts, each weaving about its place, seen through white noise.

    In a `ragged` scene a tenth of them are missed in each frame, and the rest come in any order.
    """

    targets: int
    ragged: bool = False
    period: float = PERIOD

    def truth(self, time: float) -> np.ndarray:
        index = np.arange(self.targets)
        places = SPACING * np.column_stack(np.divmod(index, int(np.sqrt(self.targets)) + 1))
        angles = FILTER_C["turn_rate"] * time + index
        weave = 3.0 * np.column_stack([np.cos(angles), np.sin(angles)])
        return places + weave + np.array([4.0, 2.0]) * time

    def __iter__(self) -> Iterator[Sample]:
        random = np.random.default_rng(0)
        for frame in count():
            time = 1.0 + frame * self.period
            positions = self.truth(time) + random.normal(0.0, NOISE, (self.targets, 2))
            ids = np.arange(self.targets)
            if self.ragged:
                ids = random.permutation(ids)[: round(0.9 * self.targets)]
            yield Sample(time, positions[ids], ids)

    def check(self, time: float, positions: np.ndarray) -> None:
        """Refuse a time for work that was not done: every target must have its track."""
        from scipy.spatial import cKDTree

        distances, _ = cKDTree(positions).query(self.truth(time))
        if len(positions) != self.targets or distances.max() > SPACING / 5:
            raise RuntimeError(
                f"{len(positions)} tracks for {self.targets} targets, "
                f"of which one is {distances.max():.1f} from the nearest"
            )
