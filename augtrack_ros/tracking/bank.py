"""The filters of one design, for some axes of every track, advanced together."""

import numpy as np
from scipy.linalg.blas import dger

from augtrack_ros.tracking.clock import Tick
from augtrack_ros.tracking.columns import PerTrack
from augtrack_ros.tracking.recovery import Recovery, takeover

_LOST = 1e12  # a predicted variance beyond which an update would lose all its digits

Scalars = np.ndarray | float  # one value for each track, or one for all


class Bank(PerTrack):
    """`states` is (K, axes, tracks). A settled track is the paper's filter and has nothing else.

    Only the disturbed tracks, `_rows`, have covariances: (2, packed, rows), as in `recovery`.
    """

    def __init__(self, recovery: Recovery, axes: int) -> None:
        super().__init__()
        self.recovery = recovery
        self.states = self.column("states", 0.0, recovery.model.order, axes)
        self._hits_to_settle = self.column("_hits_to_settle", 0)
        self._rows = np.zeros(0, int)
        self._covariances = np.zeros((*recovery.entry.shape, 0))

    @property
    def is_settled(self) -> bool:
        return not len(self._rows)

    def take(self, rows: np.ndarray) -> None:
        slots = self._slots()[rows]
        super().take(rows)
        self._rows = np.flatnonzero(slots >= 0)
        self._covariances = self._covariances.take(slots[self._rows], axis=-1)

    def advance(self, tick: Tick, counted: np.ndarray | None = None) -> None:
        """Predict the next frame. The tracks marked in `counted` take the counted step."""
        move = self.recovery.move(*tick.stamped)
        if counted is None or tick.counted is tick.stamped:
            if not move.regular:
                self._disturb(np.arange(self.states.shape[-1]), self.recovery.entry)
            self.states = move.states(self.states)
            if not len(self._rows):
                return
            self._covariances = move.covariances(self._covariances)
        else:
            other = self.recovery.move(*tick.counted)
            regular = np.where(counted, other.regular, move.regular)
            self._disturb(np.flatnonzero(~regular), self.recovery.entry)
            self.states = np.where(counted, other.states(self.states), move.states(self.states))
            if not len(self._rows):
                return
            self._covariances = np.where(
                counted[self._rows],
                other.covariances(self._covariances),
                move.covariances(self._covariances),
            )
        model = self.recovery.model
        if model.order > model.motion_order:
            self.states[model.motion_order :] *= np.where(self._hits_to_settle, move.damping, 1.0)

    def predicted(self) -> np.ndarray:
        """The detections expected, (axes, tracks)."""
        blocks = self.recovery.model.blocks
        expected = self.states[0]
        for block in blocks[1:]:
            expected = expected + self.states[block.start]
        return expected

    def spreads(self) -> tuple[Scalars, Scalars]:
        """The innovation's variance over the noise's: under the model, and from noise alone."""
        steady = self.recovery.steady_spread
        if not len(self._rows):
            return steady, steady
        spreads = np.full((2, self.states.shape[-1]), steady)
        disturbed = 1 + np.abs(self.recovery.spread @ self._covariances)
        spreads[0][self._rows], spreads[1][self._rows] = disturbed
        return spreads[0], spreads[1]

    def correct(self, innovations: np.ndarray, hit: np.ndarray | None = None) -> None:
        """Take (axes, tracks) innovations, which are zero where `hit` is false."""
        fixed = self.recovery.design.state_gain
        if not len(self._rows):
            # BLAS adds the outer product in place; NumPy would first build it.
            flat = self.states.reshape(len(fixed), -1)
            flat = dger(1.0, innovations.ravel(), fixed, a=flat.T, overwrite_a=True).T
            self.states = flat.reshape(self.states.shape)
            return
        rows = self._rows
        taken = np.ones(len(rows), bool) if hit is None else hit[rows]
        kalman, lost = self._kalman_gains(taken)
        # Slot -1, of the settled tracks, is the fixed gain.
        gains = np.concatenate([kalman, fixed[:, None]], axis=1).take(self._slots(), axis=1)
        if lost.any():
            restarted = rows[lost]
            self.begin(restarted, (self.predicted() + innovations)[:, restarted])
            gains[:, restarted] = 0
        self.states += gains[:, None, :] * innovations

        self._hits_to_settle[rows] -= taken
        self._release_settled()

    def _release_settled(self) -> None:
        waiting = np.flatnonzero(self._hits_to_settle[self._rows] > 0)
        if len(waiting) < len(self._rows):
            self._rows = self._rows[waiting]
            self._covariances = self._covariances.take(waiting, axis=-1)

    def _kalman_gains(self, taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Update the covariances; return the gains, and which tracks had coasted too far."""
        crosses = self.recovery.cross @ self._covariances
        spreads = 1 + np.abs(self.recovery.model.measurement @ crosses)
        gains = crosses[0] * (taken / spreads[0])
        # Joseph's form, J P Jᵀ + L Lᵀ, written as P − L uᵀ − u Lᵀ. It holds for any gain L.
        crosses -= gains * (0.5 * spreads[:, None])
        start = 0
        for state, gain in enumerate(gains):  # a row of the triangle at a time stays in the cache
            row = self._covariances[:, start : start + len(gains) - state]
            row -= gain * crosses[:, state:]
            row -= crosses[:, state, None] * gains[state:]
            start += len(gains) - state
        return gains, taken & (spreads[0] > _LOST)

    def miss(self, rows: np.ndarray) -> None:
        """These tracks have no detection in the frame that they were just advanced to."""
        self._disturb(rows, self.recovery.entry_on_miss)

    def begin(self, rows: np.ndarray, positions: np.ndarray, at_rest: bool = False) -> None:
        """Start tracks from one detection each."""
        self.states[:, :, rows] = 0
        self.states[0][:, rows] = positions
        if at_rest:
            self._hits_to_settle[rows] = 0
            self._release_settled()
        else:
            self._set_covariances(rows, self.recovery.first[:, None])

    def shift(self, rows: np.ndarray, offsets: np.ndarray) -> None:
        """Move tracks whose motion has proved right, and forget that they coasted."""
        self.states[0][:, rows] += offsets
        self._set_covariances(rows, self.recovery.entry[:, :, None])

    def refit(self, rows: np.ndarray, ages: np.ndarray, positions: np.ndarray) -> None:
        """Start tracks afresh from (points, axes, rows) positions, (points, rows) seconds old."""
        model, prior = self.recovery.model, self.recovery.prior
        seen = np.zeros((len(rows), len(ages), model.order))
        seen[:, :, 0] = 1
        for order in range(1, model.motion_order):  # over so few frames, a turn is a polynomial
            seen[:, :, order] = seen[:, :, order - 1] * -ages.T / order
        cross = seen @ prior
        gains = np.linalg.pinv(cross @ seen.transpose(0, 2, 1) + np.eye(len(ages))) @ cross
        self.states[:, :, rows] = np.einsum("rpk,par->kar", gains, positions - positions[-1])
        self.states[0][:, rows] += positions[-1]
        unexplained = np.eye(model.order) - seen.transpose(0, 2, 1) @ gains
        covariances = unexplained.transpose(0, 2, 1) @ prior @ unexplained
        covariances += gains.transpose(0, 2, 1) @ gains
        self._set_covariances(rows, self.recovery.pack(covariances).T)

    def calm(self, rows: np.ndarray, noise: np.ndarray) -> None:
        """Let coasting tracks run straight, unless their curve stands clear of the noise."""
        motion = self.recovery.model.motion_order
        if motion <= 2:
            return
        first, second = self.recovery.upper
        higher = np.flatnonzero(first == second)[2:motion]
        self._disturb(rows, self.recovery.entry)
        slots = self._slots()[rows]
        squares = np.sum(self.states[2:motion][:, :, rows] ** 2, axis=1)
        noise = noise.sum(axis=0)
        doubtful = squares[0] < 9 * self._covariances[1, higher[0], slots] * noise
        self.states[2:motion, :, rows[doubtful]] = 0
        # The gain must allow for what was thrown away, as it may have been real.
        unknown = np.diag(self.recovery.prior)[2:motion, None]
        discarded = np.where(np.isinf(noise), unknown, 4 * squares / np.maximum(noise, 1e-200))
        self._covariances[0][np.ix_(higher, slots[doubtful])] += discarded[:, doubtful]

    def read(self, frames: float) -> tuple[np.ndarray, np.ndarray]:
        """Position, velocity and any acceleration `frames` periods ahead, as (rows, axes, tracks),
        and the variances of the first two over the noise's, as (2, tracks) or (2, 1)."""
        rows, variance_rows, variances = self.recovery.reading(frames)
        shape = self.states.shape
        values = (rows @ self.states.reshape(shape[0], -1)).reshape(len(rows), *shape[1:])
        if len(self._rows):
            disturbed = np.abs(variance_rows @ self._covariances[1])
            variances = np.concatenate([disturbed, variances], axis=1).take(self._slots(), axis=1)
        return values, variances

    def redesigned(self, recovery: Recovery, sources: list[tuple["Bank", int]]) -> "Bank":
        """A bank of another design that carries on from the given axes of old banks."""
        bank = Bank(recovery, len(sources))
        bank.grow(self.states.shape[-1])
        old, new = self.recovery.design, recovery.design
        alike = all(source.recovery.design == old for source, _ in sources)
        if alike and (old.model, old.poles) == (new.model, new.poles):
            bank.states = np.stack([source.states[:, axis] for source, axis in sources], axis=1)
            bank._hits_to_settle = self._hits_to_settle.copy()
            bank._rows, bank._covariances = self._rows, self._covariances.copy()
            return bank

        # The old gain's errors are not the new one's, so every track settles afresh.
        everyone = np.arange(self.states.shape[-1])
        for index, (source, axis) in enumerate(sources):
            source._disturb(everyone, source.recovery.entry)
            matrix = takeover(source.recovery.model, new.model)
            bank.states[:, index] = matrix @ source.states[:, axis]
        matrix = takeover(old.model, new.model)
        first, second = recovery.upper
        carried = self.recovery.bilinear(matrix[first], matrix[second]) @ self._covariances
        added = np.count_nonzero(matrix, axis=1) == 0
        added[old.model.motion_order : new.model.motion_order] = True
        doubt = recovery.entry * (added[first] & added[second])
        bank._set_covariances(self._rows, carried + doubt[:, :, None])
        return bank

    def _slots(self) -> np.ndarray:
        slots = np.full(self.states.shape[-1], -1)
        slots[self._rows] = np.arange(len(self._rows))
        return slots

    def _disturb(self, rows: np.ndarray, covariances: np.ndarray) -> None:
        """Take tracks off the fixed gain; those that were on it get `covariances`."""
        settled = rows[self._hits_to_settle[rows] == 0]
        self._hits_to_settle[rows] = self.recovery.settling_hits
        if len(settled):
            for state in self.recovery.forgotten:
                self.states[state][:, settled] = 0
            added = np.repeat(covariances[:, :, None], len(settled), axis=-1)
            self._rows = np.concatenate([self._rows, settled])
            self._covariances = np.concatenate([self._covariances, added], axis=-1)

    def _set_covariances(self, rows: np.ndarray, covariances: np.ndarray) -> None:
        self._disturb(rows, self.recovery.entry)
        self._covariances[:, :, self._slots()[rows]] = covariances
