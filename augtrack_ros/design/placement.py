"""Pole placement: the gain that gives the observer of a model its poles."""

import math
from collections.abc import Sequence

import numpy as np

from augtrack_ros.design.model import Model


def place_poles(model: Model, period: float, poles: Sequence[complex]) -> np.ndarray:
    """The gain 𝒦, in the model's own states, for which G − 𝒦 C G has the given poles.

    This is Ackermann's formula, taken apart by partial fractions so that each block of the model
    is solved alone, and written in G − I so that poles near 1 lose no digits.
    """
    # Derivatives per frame, not per second, keep the entries of every matrix near 1.
    per_frame = Model(
        model.target_order,
        model.turn_rate * period,
        model.jitter_order,
        tuple(frequency * period for frequency in model.notch_frequencies),
    )
    change = per_frame.transition(1.0) - np.eye(model.order)
    change[model.blocks[0], model.blocks[0]] = per_frame.motion_change(1.0)
    roots = process_roots(model, period)

    gain = np.zeros(model.order)
    for index, block in enumerate(model.blocks):
        step = change[block, block]
        identity = np.eye(len(step))
        centred = step - np.mean(roots[index]).real * identity
        rows = [(step + identity)[0] @ np.linalg.matrix_power(centred, k) for k in range(len(step))]
        part = np.linalg.solve(np.array(rows), identity[-1]).astype(complex)
        for pole in poles:
            part = step @ part + (1 - pole) * part
        for other in roots[:index] + roots[index + 1 :]:
            for root in other:
                part = np.linalg.solve(step - root * identity, part)
        gain[block] = part.real
    gain[: model.motion_order] /= period ** np.arange(model.motion_order, dtype=float)
    return gain


def process_roots(model: Model, period: float) -> list[list[complex]]:
    """The poles of each block of the model, minus 1."""
    turn = _conjugates(model.turn_rate * period) if model.turn_rate else []
    roots = [[0j] * model.target_order + turn]
    if model.jitter_order:
        roots.append([-2 + 0j] * model.jitter_order)
    return roots + [_conjugates(2 * math.pi * tone * period) for tone in model.notch_frequencies]


def _conjugates(angle: float) -> list[complex]:
    root = complex(-2 * math.sin(angle / 2) ** 2, math.sin(angle))
    return [root, root.conjugate()]
