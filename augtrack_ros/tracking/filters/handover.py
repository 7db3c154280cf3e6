"""What one filter tells the next of its tracks, so that a new design takes over with no jump."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from augtrack_ros.design.model import Model


@dataclass(frozen=True)
class Handover:
    model: Model
    states: np.ndarray  # (entries, states, axes)
    covariances: np.ndarray  # (entries, states, states, 2): of the model, and of noise alone
    poles: tuple[complex, ...] | None = None  # None for the ladder
    own: Any = None  # all that the same kind of filter needs, to carry on as it was

    def restated(self, model: Model, doubt: np.ndarray | float = 0.0) -> "Handover":
        """The same motion in another model. States that are new get the covariances `doubt`."""
        matrix = _takeover(self.model, model)
        added = np.count_nonzero(matrix, axis=1) == 0
        added[self.model.motion_order : model.motion_order] = True
        covariances = np.einsum("ij,ejkc,lk->eilc", matrix, self.covariances, matrix, optimize=True)
        covariances += np.outer(added, added)[:, :, None] * doubt
        return Handover(model, matrix @ self.states, covariances)


def _takeover(old: Model, new: Model) -> np.ndarray:
    """The matrix that restates a state in another model, with the same motion at that instant."""
    matrix = np.zeros((new.order, old.order))
    derivatives = [old.output(derivative=order) for order in range(new.motion_order)]
    matrix[: new.motion_order] = new.from_derivatives @ derivatives
    for index in range(min(old.jitter_order, new.jitter_order)):
        matrix[new.motion_order + index, old.motion_order + index] = 1
    if old.notch_frequencies and new.notch_frequencies:
        matrix[-2:, -2:] = np.eye(2)
    return matrix
