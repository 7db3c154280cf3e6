"""How far from the reference a design would have put the tracks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.signal import lfilter

from augtrack_ros.design.model import Model
from augtrack_ros.design.observer import design_observer
from augtrack_ros.errors import ConfigError
from augtrack_ros.tuning.reference import Reference, Work, fit_reference
from augtrack_ros.tuning.series import Run


@dataclass(frozen=True)
class Candidate:
    """The settings that are tuned."""

    target_order: int
    turn_rate: float
    jitter_order: int
    pole: float


@dataclass(frozen=True)
class _Batch:
    """Runs of similar length, padded to one: (axes, runs, frames), from a level start at zero."""

    inputs: np.ndarray
    targets: np.ndarray
    scored: np.ndarray  # (runs, frames)
    slopes: np.ndarray  # (axes, runs, 1), taken out to make the start level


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
        coefficients = _coefficients(candidate, self.period, lag, notch)
        if coefficients is None:
            return np.full(len(self.noise), np.inf)
        total, count = np.zeros(len(self.noise)), 0
        for batch in self.batches:
            inputs, targets = batch.inputs, batch.targets
            length = inputs.shape[-1]
            if candidate.target_order == 1:  # it does not follow a slope for free
                ramp = batch.slopes * np.arange(length)
                inputs, targets = inputs + ramp, targets + ramp
            outputs = lfilter(*coefficients, inputs)
            shift = min(abs(lag), length)
            early, late = slice(0, length - shift), slice(shift, length)
            read, described = (late, early) if lag >= 0 else (early, late)
            # A run's padding comes after its last detection, and is not scored.
            inside = np.logical_or.accumulate(batch.scored[:, ::-1], axis=1)[:, ::-1]
            scored = batch.scored[:, described] & inside[:, read]
            total += np.sum((outputs[..., read] - targets[..., described]) ** 2 * scored, (1, 2))
            count += int(scored.sum())
        return total / count + self.doubt if count else np.full(len(total), np.inf)


def prepare(runs: list[Run], period: float, truths: list[np.ndarray] | None = None) -> Work[Scorer]:
    """`truths` are shaped as the runs' positions, with NaN where the truth is not known."""
    measured = np.concatenate([run.positions for run in runs]).T
    lengths = np.array([len(run.positions) for run in runs])
    starts = np.cumsum(lengths) - lengths
    references = []
    for values in measured:
        references.append((yield from fit_reference(values, starts)))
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

    batches = []
    sizes = np.ceil(np.log2(lengths))
    for size in np.unique(sizes):
        first, length = starts[sizes == size, None], lengths[sizes == size, None]
        steps = np.arange(length.max())
        rows = first + np.minimum(steps, length - 1)
        slopes = paths[:, first + 1] - paths[:, first]
        level = paths[:, first] + slopes * steps
        inside = scored[rows] & (steps < length)
        batches.append(_Batch(inputs[:, rows] - level, targets[:, rows] - level, inside, slopes))
    return Scorer(period, noise, doubt, references, targets, batches)


@lru_cache(4096)
def _coefficients(
    candidate: Candidate, period: float, lag: int, notch: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """b and a, or None for a design that is refused or that they cannot hold."""
    tones = (notch,) if notch else ()
    model = Model(candidate.target_order, candidate.turn_rate, candidate.jitter_order, tones)
    if ((1 - candidate.pole) / 2) ** model.order < 1e-13:
        return None
    try:
        return design_observer(model, period, [candidate.pole] * model.order, lag).coefficients()
    except ConfigError:
        return None
