"""Pole placement: the gain that gives the observer of a model its poles.

This is Ackermann's formula, taken apart by partial fractions so that each block of the model is
solved alone, and written in G − I so that poles near 1 lose no digits.
"""

import math
from collections.abc import Sequence

import numpy as np

from augtrack_ros.design.model import Model


def place_poles(model: Model, period: float, poles: Sequence[complex]) -> np.ndarray:
    """The gain 𝒦, in the model's own states, for which G − 𝒦 C G has the given poles."""
    gains = _block_gains(_changes(model, period), process_roots(model, period), poles)
    return np.concatenate(gains) / frame_scales(model, period)


def kinematic_gain(model: Model, period: float, poles: Sequence[complex]) -> np.ndarray:
    """The same gain in the paper's states: target, turn, jitter, notches; derivatives in seconds.

    It is placed afresh, because converting would lose the smaller of target and turn. As the turn
    slows, their entries grow without bound, and in the end overflow.
    """
    changes, roots = _changes(model, period), process_roots(model, period)
    if model.turn_rate:
        parts = Model(model.target_order), Model(0, model.turn_rate * period)
        changes[:1] = [part.motion_change(1.0) for part in parts]
        roots[:1] = roots[0][:-2], roots[0][-2:]
    with np.errstate(all="ignore"):
        try:
            gains = _block_gains(changes, roots, poles)
        except np.linalg.LinAlgError:
            return np.full(model.order, np.inf)
        # A notch's second state is its derivative over its angular frequency.
        rates = [1 / period] * (len(gains) - len(model.notch_frequencies))
        rates += [2 * math.pi * tone for tone in model.notch_frequencies]
        return np.concatenate(
            [gain * rate ** np.arange(len(gain)) for gain, rate in zip(gains, rates, strict=True)]
        )


def process_roots(model: Model, period: float) -> list[list[complex]]:
    """The poles of each block of the model, minus 1."""
    turn = _conjugates(model.turn_rate * period) if model.turn_rate else []
    roots = [[0j] * model.target_order + turn]
    if model.jitter_order:
        roots.append([-2 + 0j] * model.jitter_order)
    return roots + [_conjugates(2 * math.pi * tone * period) for tone in model.notch_frequencies]


def frame_scales(model: Model, period: float) -> np.ndarray:
    """The factor on each state that makes its derivatives per frame instead of per second."""
    index = np.arange(model.order, dtype=float)
    return period ** np.where(index < model.motion_order, index, 0.0)


def _changes(model: Model, period: float) -> list[np.ndarray]:
    """Each block of G − I, with derivatives per frame, free of cancellation."""
    per_frame = model.per_frame(period)
    change = per_frame.transition(1.0) - np.eye(model.order)
    change[model.blocks[0], model.blocks[0]] = per_frame.motion_change(1.0)
    for block, tone in zip(model.blocks[::-1], per_frame.notch_frequencies[::-1], strict=False):
        np.fill_diagonal(change[block, block], -2 * math.sin(math.pi * tone) ** 2)
    return [change[block, block] for block in model.blocks]


def _block_gains(
    changes: list[np.ndarray], roots: list[list[complex]], poles: Sequence[complex]
) -> list[np.ndarray]:
    gains = []
    for index, change in enumerate(changes):
        identity = np.eye(len(change))
        centred = change - sum(roots[index]).real / len(change) * identity
        rows = [change[0] + identity[0]]
        while len(rows) < len(change):
            rows.append(rows[-1] @ centred)
        gain = np.linalg.solve(np.array(rows), identity[-1]).astype(complex)
        for pole in poles:
            gain = change @ gain + (1 - pole) * gain
        for other in roots[:index] + roots[index + 1 :]:
            for root in other:
                gain = np.linalg.solve(change - root * identity, gain)
        gains.append(gain.real)
    return gains


def _conjugates(angle: float) -> list[complex]:
    root = complex(-2 * math.sin(angle / 2) ** 2, math.sin(angle))
    return [root, root.conjugate()]
