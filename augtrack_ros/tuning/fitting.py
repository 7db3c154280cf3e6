"""Tunes the tracker on a recording: a fixed design, or adapting where that is better."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from augtrack_ros.config import AXES, MAX_LAG, TrackerConfig, gives_design
from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import Frame
from augtrack_ros.tuning.search import WORTHWHILE, Search
from augtrack_ros.tuning.trials import Trials

_FURTHER_LAGS = 4


class Errors(NamedTuple):
    """RMS distances from the truth, over that of the detections. With no truth, estimates."""

    fixed: float  # with the best design that was found
    adapting: float

    @property
    def favour_adapting(self) -> bool:
        """A fixed design was fitted to this very recording, so it has to win clearly."""
        return self.adapting**2 < (1 + WORTHWHILE) * self.fixed**2


@dataclass(frozen=True)
class Tuning:
    config: TrackerConfig  # `design`, or else one that adapts
    design: TrackerConfig  # the best fixed one
    period: float
    axes: tuple[str, ...]
    errors_by_lag: dict[int, Errors]
    noise: float  # the RMS error of the detections
    detections: int


def tune_recording(
    recording: Iterable[Frame],
    config: TrackerConfig,
    fixed: Collection[str] = (),
    truth: Iterable[Frame] | None = None,
    other_lags: Iterable[int] = (),
    progress: Callable[[int], object] | None = None,
) -> Tuning:
    """The best settings at `config.lag`. The parameters named in `fixed` keep their values.

    The recording is iterated more than once. `progress` is told of each lag that is done.
    """
    trials = Trials(recording, config, truth)
    if not np.isfinite(trials.raw(config.lag).sum()):
        raise InputError(f"the tracks are too short to score a lag of {config.lag} frames")
    search, noise = Search(trials, config, fixed), trials.raw().sum()

    def relative(settings: TrackerConfig) -> float:
        return float(np.sqrt(trials.errors(settings).sum() / noise))

    design, errors = search.best(), {}
    for lag in sorted({config.lag, *other_lags}):
        if np.isfinite(trials.raw(lag).sum()):
            own = design if lag == config.lag else search.at_lag(design, lag)
            errors[lag] = Errors(relative(own), relative(search.adapting(design, lag)))
        if progress:
            progress(1)

    values, adapting = config.to_parameters(), search.adapting(design, config.lag)
    given = [n for n in fixed if n == "auto_tune" or gives_design(n, values.get(n))]
    if given:
        best = adapting if config.auto_tune else design
    else:
        ranked = [adapting, design] if errors[config.lag].favour_adapting else [design, adapting]
        best = min(ranked, key=trials.does_harm)
    if trials.does_harm(best):
        harm = np.sqrt(trials.errors(best).sum() / trials.raw(config.lag).sum())
        raise InputError(_refusal(harm, given))
    axes = AXES[: len(trials.hints)]
    return Tuning(best, design, trials.period, axes, errors, float(np.sqrt(noise)), len(trials))


def lags_to_try(lag: int) -> range:
    """The lag asked for, and those around it that the user might weigh against it."""
    return range(min(lag, max(lag - 2, 0)), min(lag + _FURTHER_LAGS, MAX_LAG) + 1)


def _refusal(error: float, given: list[str]) -> str:
    cure = f"leave out -p for {', '.join(given)}, or try" if given else "try"
    found = f"has {error:.4g} times the detections' error" if np.isfinite(error) else "cannot run"
    return f"nothing was written: the best design {found}; {cure} a lag nearer to 0"
