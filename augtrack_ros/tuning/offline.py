"""Tunes a design on a whole recording."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from augtrack_ros.config import AXES, MAX_LAG, TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.tuning.score import prepare
from augtrack_ros.tuning.search import Search
from augtrack_ros.tuning.series import SHORTEST_RUN, Run, Sightings, runs_of

MOST_FRAMES = 40_000  # of all runs together; more would not change the choice
_FURTHER_LAGS = 4
# The reference follows bursts that the gate rightly drops, so only a gross difference counts.
_CLEAR_GAIN = 0.5


@dataclass(frozen=True)
class Tuning:
    """Errors are RMS distances over that of the detections; with no truth they are estimates."""

    config: TrackerConfig
    period: float
    axes: tuple[str, ...]
    error_before: float
    errors_by_lag: dict[int, float]  # each with a design tuned for it
    noise: float  # the RMS error of the detections
    detections: int


def tune(
    sightings: Sightings,
    period: float,
    config: TrackerConfig,
    rehearse: Callable[[TrackerConfig], np.ndarray],
    fixed: Collection[str] = (),
    truth: Sightings | None = None,
    other_lags: Iterable[int] = (),
    progress: Callable[[int], object] | None = None,
) -> Tuning:
    """The best design at `config.lag`. The parameters named in `fixed` keep their values.

    `rehearse` gives the real tracker's positions for the sightings, with NaN where it has none.
    """

    runs = _sample(sightings, period)
    truths = None if truth is None else _truths(runs, truth)
    scorer = prepare(runs, period, truths)
    noise = float(scorer.noise.sum())

    def relative(search: Search, settings: TrackerConfig) -> float:
        return (search.error(settings) / noise) ** 0.5 if noise else 1.0

    results = {}
    for lag in sorted({config.lag, *other_lags}):
        search = Search(scorer, replace(config, lag=lag), fixed)
        results[lag] = search, (search.best(per_axis=True))
        if progress:
            progress(1)
    search, best = results[config.lag]
    if not np.isfinite(search.error(best)):
        raise InputError(
            f"no design with the given values can be scored: the lag of {config.lag} frames must "
            "be shorter than the tracks, and the design one that `augtrack design` accepts"
        )
    finalists = [best, (search.best(per_axis=False)), search.preferring(TrackerConfig())]
    if truth is not None:
        finalists += [_with_memory(best, factor, fixed) for factor in (0.5, 0.7, 1.4)]
    targets = _targets(sightings, runs, scorer.targets)
    best = _rehearsed(finalists, rehearse, targets, _CLEAR_GAIN if truth is None else 0.0)
    errors = {lag: relative(*result) for lag, result in results.items()}
    errors[config.lag] = relative(search, best)
    errors = {lag: error for lag, error in errors.items() if np.isfinite(error)}
    detections = sum(int(np.isfinite(run.positions[:, 0]).sum()) for run in runs)
    return Tuning(
        best,
        period,
        AXES[: len(scorer.noise)],
        relative(search, config),
        errors,
        noise**0.5,
        detections,
    )


def lags_to_try(lag: int) -> range:
    """The lag asked for, and those around it that the user might weigh against it."""
    return range(min(lag, max(lag - 2, 0)), min(lag + _FURTHER_LAGS, MAX_LAG) + 1)


def _rehearsed(
    finalists: list[TrackerConfig],
    rehearse: Callable[[TrackerConfig], np.ndarray],
    targets: np.ndarray,
    margin: float,
) -> TrackerConfig:
    """The first finalist, unless another beats it by `margin` in the real tracker.

    The search knows nothing of long gaps or the gate.
    """
    finalists = [each for index, each in enumerate(finalists) if each not in finalists[:index]]
    if len(finalists) == 1:
        return finalists[0]
    squares = np.array([np.sum((rehearse(each) - targets) ** 2, axis=1) for each in finalists])
    errors = squares[:, np.isfinite(squares).all(axis=0)].sum(axis=1)
    errors[0] *= 1 - margin
    return finalists[np.argmin(errors)]


def _with_memory(config: TrackerConfig, factor: float, fixed: Collection[str]) -> TrackerConfig:
    poles = {
        name: round(max(0.0, 1 - (1 - float(value)) / factor), 4)
        for name, value in config.to_parameters().items()
        if name.endswith("pole") and name not in fixed and float(value) >= 0
    }
    return config.updated(poles)


def _targets(sightings: Sightings, runs: list[Run], paths: np.ndarray) -> np.ndarray:
    """Where each sighting should be put: on its run's path, or else where it was detected."""
    targets = sightings.positions.copy()
    order = np.argsort(sightings.tracks, kind="stable")
    tracks, first = sightings.tracks[order], 0
    for run in runs:
        rows = order[slice(*np.searchsorted(tracks, [run.track, run.track + 1]))]
        times, own = sightings.stamps[rows] - run.stamps[0], run.stamps - run.stamps[0]
        inside = (times >= -1) & (times <= own[-1] + 1)
        for axis, path in enumerate(paths[:, first : first + len(own)]):
            targets[rows[inside], axis] = np.interp(times[inside], own, path)
        first += len(own)
    return targets


def _sample(sightings: Sightings, period: float) -> list[Run]:
    runs, room = [], MOST_FRAMES
    for track in sightings.by_track():
        for run in runs_of(*track, period):
            piece = Run(run.track, run.stamps[:room], run.positions[:room])
            if np.count_nonzero(np.isfinite(piece.positions[:, 0])) >= SHORTEST_RUN:
                runs.append(piece)
                room -= len(piece.stamps)
        if room < SHORTEST_RUN:
            break
    if not runs:
        raise InputError(f"too little to tune on: no track has {SHORTEST_RUN} detections in a run")
    return runs


def _truths(runs: list[Run], truth: Sightings) -> list[np.ndarray]:
    """For each frame of each run, the nearest true position. Ids need not agree."""
    axes = runs[0].positions.shape[1]
    if truth.positions.shape[1] < axes:
        raise InputError("the truth has no z, and the detections have")
    stamps = np.concatenate([run.stamps for run in runs])
    measured = np.concatenate([run.positions for run in runs])
    nearest, distances = np.full_like(measured, np.nan), np.full(len(stamps), np.inf)
    for _, true_stamps, positions in truth.by_track():
        if len(true_stamps) < 2:
            continue
        rows = np.flatnonzero(
            (stamps >= true_stamps[0] - 1000) & (stamps <= true_stamps[-1] + 1000)
        )
        times, true_times = stamps[rows] - true_stamps[0], true_stamps - true_stamps[0]
        there = np.stack([np.interp(times, true_times, each) for each in positions.T[:axes]], 1)
        apart = np.linalg.norm(there - measured[rows], axis=1)
        closer = apart < distances[rows]
        nearest[rows[closer]], distances[rows[closer]] = there[closer], apart[closer]
    known = np.isfinite(distances)
    if np.count_nonzero(known) < SHORTEST_RUN:
        raise InputError("the truth's times do not overlap those of the detections")
    nearest[distances > 20 * np.median(distances[known])] = np.nan  # false alarms
    return np.split(nearest, np.cumsum([len(run.stamps) for run in runs])[:-1])
