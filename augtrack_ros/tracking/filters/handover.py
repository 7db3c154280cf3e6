"""Restates a sighting for other filters, so that a new design takes over a track with no jump."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from augtrack_ros.design.model import Model
from augtrack_ros.tracking.filters.fixed import FixedFilter
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.recovery import packed, unpacked
from augtrack_ros.tracking.filters.rungs import DESIGNS, WANDERING
from augtrack_ros.tracking.filters.scheme import Scheme
from augtrack_ros.tracking.filters.sighting import Covariances, FixedState, Sighting

_CURVE = Model(3)


class Motion(NamedTuple):
    """That of one axis."""

    model: Model
    states: np.ndarray
    covariances: np.ndarray  # (states, states, 2): of the model, and of noise alone

    def restated(self, model: Model, doubt: np.ndarray | float) -> "Motion":
        """The same motion in another model. States that are new get the covariances `doubt`."""
        matrix, added = _takeover(self.model, model)
        covariances = np.einsum("ij,jkc,lk->ilc", matrix, self.covariances, matrix)
        return Motion(model, matrix @ self.states, covariances + added * doubt)


def hand_over(
    old: Scheme, ladder: Ladder | None, fixed: FixedState | None, new: Scheme, sighting: Sighting
) -> None:
    """Give a sighting, which had these states under the old scheme, those of the new."""
    of_fixed = {
        axis: _of_fixed(each, state, place)
        for each, state in zip(old.fixed, _states(fixed), strict=True)
        for place, axis in enumerate(each.axes)
    }
    motions = [
        _of_ladder(ladder, axis) if ladder and old.pulls[axis] else of_fixed[axis]
        for axis in range(old.axes)
    ]
    for each, state in zip(new.fixed, _states(sighting.fixed), strict=True):
        # What is known of the jitter and tones is with the filter that was finding them.
        cleans = each.recovery.model.order > each.recovery.model.motion_order
        own = [
            of_fixed[axis] if cleans and axis in of_fixed else motions[axis] for axis in each.axes
        ]
        _to_fixed(own, each, state)
    if ladder and sighting.ladder:
        sighting.ladder = ladder
    elif sighting.ladder:
        _to_ladder(motions, new, sighting.ladder)


def _states(state: FixedState | None) -> Iterator[FixedState]:
    while state:
        yield state
        state = state.other


def _of_fixed(fixed: FixedFilter, state: FixedState, place: int) -> Motion:
    recovery, order = fixed.recovery, fixed.recovery.model.order
    states = np.array(state.states[place * order : (place + 1) * order], float)
    if not (state.unsettled and state.covariances):
        return Motion(recovery.model, states * recovery.kept, recovery.entry)
    return Motion(recovery.model, states, unpacked(state.covariances.pairs, order))


def _to_fixed(motions: list[Motion], fixed: FixedFilter, state: FixedState) -> None:
    recovery = fixed.recovery
    motions = [motion.restated(recovery.model, recovery.entry) for motion in motions]
    states = [value for motion in motions for value in motion.states.tolist()]
    pairs = packed(motions[0].covariances)
    state.covariances = Covariances()
    state.states = states + state.states[len(states) :]
    state.covariances.pairs = pairs + state.covariances.pairs[len(pairs) :]
    state.unsettled = recovery.settling_hits  # the old gain's errors are not the new one's


def _of_ladder(ladder: Ladder, axis: int) -> Motion:
    weights, best = np.array(ladder.weight[axis]), ladder.best[axis]
    velocity = weights @ ladder.velocity[axis]
    acceleration = weights[:WANDERING] @ ladder.third[axis][:WANDERING]
    # A rung that lacks a state knows nothing of it: it is as doubtful as one step's change.
    xx, xv, xa, va = ladder.xx[best], ladder.xv[best], 0.0, 0.0
    vv = ladder.vv[best] or xx / ladder.unit**2
    aa = vv / ladder.unit**2
    if best < WANDERING:
        xa, va, aa = ladder.xa[best], ladder.va[best], ladder.aa[best]
    covariance = np.array([[xx, xv, xa], [xv, vv, va], [xa, va, aa]])
    states = np.array([ladder.place(axis), velocity, acceleration])
    return Motion(_CURVE, states, np.stack([covariance, covariance], axis=-1))


def _to_ladder(motions: list[Motion], scheme: Scheme, ladder: Ladder) -> None:
    motions = [motion.restated(_CURVE, scheme.rungs.period**-4) for motion in motions]
    (xx, xv, xa), (_, vv, va), (_, _, aa) = motions[0].covariances[:, :, 0].tolist()
    states = np.zeros((3, 3))
    states[: len(motions)] = [motion.states for motion in motions]
    orders = np.zeros(len(ladder.xx))
    orders[: len(DESIGNS)] = [order for order, _ in DESIGNS]
    moves, curves = 1.0 * (orders > 1), 1.0 * (orders[:3] > 2)
    ladder.forget(scheme.rungs)
    ladder.unit, ladder.age = scheme.rungs.period, 1
    ladder.xv, ladder.vv = (xv * moves).tolist(), (vv * moves).tolist()
    ladder.xx = [xx] * len(orders)
    ladder.xa, ladder.va, ladder.aa = ((scale * curves).tolist() for scale in (xa, va, aa))
    ladder.position = np.outer(states[:, 0], orders > 0).tolist()
    ladder.velocity = np.outer(states[:, 1], moves).tolist()
    ladder.third = np.outer(states[:, 2], orders > 2).tolist()
    ladder.weight = np.outer(np.arange(3) < len(motions), np.eye(len(orders))[0]).tolist()


@lru_cache(32)
def _takeover(old: Model, new: Model) -> tuple[np.ndarray, np.ndarray]:
    """The matrix that restates a state in another model, and which covariances are new to it."""
    matrix = np.zeros((new.order, old.order))
    derivatives = [old.output(derivative=order) for order in range(new.motion_order)]
    matrix[: new.motion_order] = new.from_derivatives @ derivatives
    for index in range(min(old.jitter_order, new.jitter_order)):
        matrix[new.motion_order + index, old.motion_order + index] = 1
    if old.notch_frequencies and new.notch_frequencies:
        matrix[-2:, -2:] = np.eye(2)
    added = np.count_nonzero(matrix, axis=1) == 0
    added[old.motion_order : new.motion_order] = True
    return matrix, np.outer(added, added)[:, :, None]
