"""One filter in other coordinates: the paper's three forms (Appendix A), and one for SciPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from augtrack_ros.design.model import Model
from augtrack_ros.design.observer import Design
from augtrack_ros.design.placement import process_roots
from augtrack_ros.design.transfer import polynomial
from augtrack_ros.errors import ConfigError

if TYPE_CHECKING:
    from scipy.signal import StateSpace

_WORST_CONDITION = 1e12


@dataclass(frozen=True, eq=False)
class Form:
    """w(n) = transition · w(n−1) + gain · x(n), and y(n) = output · w(n).

    These are the paper's G_obs, H_obs and C_obs.
    """

    transition: np.ndarray
    gain: np.ndarray
    output: np.ndarray
    from_kinematic: np.ndarray  # 𝕋, which takes a kinematic state to this form's
    kinematic_predictor: np.ndarray

    @property
    def predictor(self) -> np.ndarray:
        """C_prd, the row that foretells the next detection."""
        return self.kinematic_predictor @ self.to_kinematic

    @property
    def process(self) -> np.ndarray:
        """G_prc, the model's transition without the observer's feedback."""
        return self.transition + np.outer(self.gain, self.predictor)

    @property
    def to_kinematic(self) -> np.ndarray:
        """The matrix that takes this form's state to the kinematic one."""
        return _inverse(self.from_kinematic)

    def initial_state(self, kinematic: ArrayLike) -> np.ndarray:
        """The state for a position, or for the leading entries of a kinematic state.

        A position alone gives the state that a constant input would have left behind.
        """
        leading = np.atleast_1d(np.asarray(kinematic, dtype=float))
        return self.from_kinematic[:, : len(leading)] @ leading


def kinematic_form(design: Design, derivative: int = 0) -> Form:
    """The observer in the paper's states: target, turn, jitter, then each notch (equation 5)."""
    model, period, gain = design.model, design.period, design.gain
    if not np.isfinite(gain).all():
        raise ConfigError("turn_rate: the turn is too slow to tell from the target in this form")
    motion = [Model(model.target_order)] + [Model(0, model.turn_rate)] * bool(model.turn_rate)
    blocks = [part.transition(period) for part in motion]
    if model.jitter_order:
        blocks.append(-Model(model.jitter_order).transition(period))
    blocks += [Model(0, 2 * np.pi * tone).transition(period) for tone in model.notch_frequencies]

    process = np.zeros((model.order, model.order))
    measurement, output = np.zeros((2, model.order))
    start = 0
    for block in blocks:
        span = slice(start, start + len(block))
        process[span, span] = block
        measurement[start] = 1.0
        start = span.stop
    rows = [part.output(-design.lag * period, derivative) for part in motion]
    output[: model.motion_order] = np.concatenate(rows)
    predictor = measurement @ process
    return Form(process - np.outer(gain, predictor), gain, output, np.eye(model.order), predictor)


def process_canonical_form(design: Design, derivative: int = 0) -> Form:
    """The form in which the gain is the difference of two polynomials (A3 to A10)."""
    kinematic = kinematic_form(design, derivative)
    roots = [1 + root for block in process_roots(design.model, design.period) for root in block]
    a_process, a_observer = polynomial(roots), polynomial(design.poles)
    change = _to_companion(kinematic.process, kinematic.predictor, a_process)
    gain = (a_observer - a_process)[:0:-1]
    output = kinematic.output @ _inverse(change)
    return Form(_companion(a_observer), gain, output, change, kinematic.predictor)


def observer_canonical_form(design: Design, derivative: int = 0) -> Form:
    """The form whose matrices hold b and a (A11 to A13)."""
    kinematic = kinematic_form(design, derivative)
    b, a = design.coefficients(derivative)
    change = _to_companion(kinematic.transition, kinematic.output, a)
    last = np.eye(design.model.order)[-1]
    return Form(_companion(a), b[-2::-1], last, change, kinematic.predictor)


def state_space(design: Design, derivatives: Sequence[int] = (0, 1)) -> list[np.ndarray]:
    """A, B, C and D of the cascade, with an output for each derivative."""
    cascade = design.cascade
    outputs = np.array([cascade.weights(design.transfer(k).numerator) for k in derivatives])
    transition, column = cascade.transition, cascade.input[:, None]
    return [transition, column, outputs @ transition, outputs @ column]


def to_dlti(design: Design, derivative: int = 0) -> "StateSpace":
    """A `scipy.signal.dlti` for one output, in a form that is stable when rounded."""
    from scipy.signal import dlti

    return dlti(*state_space(design, [derivative]), dt=design.period)


def _companion(coefficients: np.ndarray) -> np.ndarray:
    matrix = np.eye(len(coefficients) - 1, k=-1)
    matrix[:, -1] = -coefficients[:0:-1]
    return matrix


def _to_companion(matrix: np.ndarray, row: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The paper's ratio of observability matrices, by Horner's rule and so with no inverse."""
    rows = [row]
    for coefficient in coefficients[1:-1]:
        rows.append(rows[-1] @ matrix + coefficient * row)
    return np.array(rows[::-1])


def _inverse(matrix: np.ndarray) -> np.ndarray:
    sizes = np.linalg.norm(matrix, axis=0)  # the states' units are not ill conditioning
    if not sizes.all() or np.linalg.cond(matrix / sizes) > _WORST_CONDITION:
        raise ConfigError(
            "this design's canonical state does not determine its kinematic one in doubles; "
            "use to_dlti or the C header"
        )
    return np.linalg.inv(matrix)
