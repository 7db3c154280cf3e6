"""How far from the reference a design would have put the tracks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.signal import lfilter, lfiltic

from augtrack_ros.design.model import Model
from augtrack_ros.design.observer import Design, design_observer
from augtrack_ros.errors import ConfigError
from augtrack_ros.tuning.reference import Reference, fit_reference
from augtrack_ros.tuning.series import SHORTEST_RUN, Run


@dataclass(frozen=True)
class Candidate:
    """The settings that are tuned."""

    target_order: int
    turn_rate: float
    jitter_order: int
    pole: float


@dataclass(frozen=True)
class _Batch:
    """Runs of similar length, padded to one: (axes, runs, frames), each starting at zero."""

    inputs: np.ndarray
    targets: np.ndarray
    scored: np.ndarray  # (runs, frames)
    inside: np.ndarray  # the same, false for the padding
    beginnings: np.ndarray  # (axes, runs, a few frames) of the reference


@dataclass(frozen=True)
class Scorer:
    """Mean squared errors for each axis. With no truth, they are estimates."""

    period: float
    noise: np.ndarray  # of the detections
    doubt: np.ndarray  # of the targets
    references: list[Reference]
    targets: np.ndarray  # (axes, frames) of all runs end to end
    batches: list[_Batch]

    def errors(self, candidate: Candidate, lag: int, notch: float) -> np.ndarray:
        prepared = _linear_filter(candidate, self.period, lag, notch)
        if prepared is None:
            return np.full(len(self.noise), np.inf)
        b, a, start = prepared
        total, count = np.zeros(len(self.noise)), 0
        for batch in self.batches:
            targets, length = batch.targets, batch.inputs.shape[-1]
            outputs, _ = lfilter(b, a, batch.inputs, zi=batch.beginnings[..., : len(start)] @ start)
            shift = min(abs(lag), length)
            early, late = slice(0, length - shift), slice(shift, length)
            read, described = (late, early) if lag >= 0 else (early, late)
            scored = batch.scored[:, described] & batch.inside[:, read]
            total += np.sum((outputs[..., read] - targets[..., described]) ** 2 * scored, (1, 2))
            count += int(scored.sum())
        return total / count + self.doubt if count else np.full(len(total), np.inf)


def prepare(runs: list[Run], period: float, truths: list[np.ndarray] | None = None) -> Scorer:
    """`truths` are shaped as the runs' positions, with NaN where the truth is not known."""
    measured = np.concatenate([run.positions for run in runs]).T
    lengths = np.array([len(run.positions) for run in runs])
    starts = np.cumsum(lengths) - lengths
    references = []
    for values in measured:
        references.append(fit_reference(values, starts))
    paths = np.array([reference.path for reference in references])
    noise = np.array([reference.noise for reference in references])
    doubt = np.array([reference.doubt for reference in references])

    scored = np.isfinite(measured[0])
    # A miss is filled from the reference, so the detections carry its share of the noise too.
    inputs = paths + np.where(scored, measured - paths, 0.0) / scored.mean()
    targets = paths
    if truths is not None:
        truth = np.concatenate(truths).T
        scored = scored & np.isfinite(truth[0])
        targets = np.where(scored, truth, paths)
        noise, doubt = np.mean((measured - truth)[:, scored] ** 2, axis=1), 0 * doubt

    batches, turning = [], np.array([reference.is_turning for reference in references])
    sizes = np.ceil(np.log2(lengths))
    for size in np.unique(sizes):
        first, length = starts[sizes == size, None], lengths[sizes == size, None]
        steps = np.arange(length.max())
        rows = first + np.minimum(steps, length - 1)
        origins, inside = paths[:, first], steps < length
        beginnings = paths[:, rows[:, :SHORTEST_RUN]] - origins
        # Unless it is a steady turn, a path's curve at its very edge is mostly noise.
        straight = beginnings[..., 1:2] * np.arange(SHORTEST_RUN)
        beginnings = np.where(turning[:, None, None], beginnings, straight)
        columns = inputs[:, rows] - origins, targets[:, rows] - origins
        batches.append(_Batch(*columns, scored[rows] & inside, inside, beginnings))
    return Scorer(period, noise, doubt, references, targets, batches)


@lru_cache(4096)
def _linear_filter(
    candidate: Candidate, period: float, lag: int, notch: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """b, a and `_start`, or None for a design that is refused or that b and a cannot hold."""
    tones = (notch,) if notch else ()
    model = Model(candidate.target_order, candidate.turn_rate, candidate.jitter_order, tones)
    if ((1 - candidate.pole) / 2) ** model.order < 1e-13:
        return None
    try:
        design = design_observer(model, period, [candidate.pole] * model.order, lag)
    except ConfigError:
        return None
    b, a = design.coefficients()
    return b, a, _start(design, b, a)


def _start(design: Design, b: np.ndarray, a: np.ndarray) -> np.ndarray:
    """The matrix from a path's first positions to lfilter's state, had it always moved so.

    The tracker fits a new track to its detections, so a design must not be charged for a start-up.
    """
    model = design.model.per_frame(design.period)
    back, size = model.motion_transition(-1.0), model.motion_order

    def positions(start: float, step: np.ndarray, count: int) -> np.ndarray:
        rows = [model.motion_transition(start)[0]]
        for _ in range(count - 1):
            rows.append(rows[-1] @ step)
        return np.array(rows)

    states = np.linalg.inv(positions(0.0, model.motion_transition(1.0), size))
    inputs, outputs = (positions(-1.0 - lag, back, model.order) @ states for lag in (0, design.lag))
    return np.array([lfiltic(b, a, y, x) for x, y in zip(inputs.T, outputs.T, strict=True)])
