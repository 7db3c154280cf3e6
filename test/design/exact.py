"""The paper's equations as printed, in 120 digits. It shares no code with the package."""

from functools import reduce

import numpy as np
import pytest

mp = pytest.importorskip("mpmath").mp.clone()
mp.dps = 120


class Observer:
    def __init__(self, design):
        model, period = design.model, mp.mpf(design.period)
        self.design, self.order = design, model.order
        self.dynamics, signs = mp.zeros(self.order), mp.eye(self.order)
        self.measurement, self.signal = mp.zeros(1, self.order), mp.zeros(1, self.order)

        blocks = [("signal", model.target_order, 0)]
        blocks += [("signal", 2, mp.mpf(model.turn_rate))] * bool(model.turn_rate)
        blocks += [("jitter", model.jitter_order, 0)] * bool(model.jitter_order)
        blocks += [("notch", 2, 2 * mp.pi * tone) for tone in model.notch_frequencies]
        start = 0
        for kind, size, rate in blocks:
            self.measurement[start], self.signal[start] = 1, int(kind == "signal")
            for k in range(start, start + size):
                signs[k, k] = -1 if kind == "jitter" else 1
                if k > start:
                    self.dynamics[k - 1, k] = 1
            if rate:
                self.dynamics[start + 1, start] = -(rate**2)
            start += size
        self.process = signs * mp.expm(self.dynamics * period)

        # Ackermann's formula.
        rows = [self.measurement * self.process]
        while len(rows) < self.order:
            rows.append(rows[-1] * self.process)
        gain = mp.lu_solve(
            mp.matrix([list(row) for row in rows]), mp.eye(self.order)[:, self.order - 1]
        )
        for pole in design.poles:
            gain = self.process * gain - mp.mpc(pole) * gain
        self.exact_gain = gain.apply(mp.re)
        self.gain = np.array([float(value) for value in self.exact_gain])

    def b(self, derivative=0):
        """The first K terms of a, convolved with the impulse response."""
        output = self.signal * self.process**-self.design.lag * self.dynamics**derivative
        closed = self.process - self.exact_gain * self.measurement * self.process
        impulse, state = [], self.exact_gain
        for _ in range(self.order):
            impulse.append((output * state)[0])
            state = closed * state
        a = reduce(np.convolve, [[mp.mpf(1), -mp.mpc(pole)] for pole in self.design.poles])
        return np.array(
            [float(mp.re(value)) for value in np.convolve(a, impulse)[: self.order]] + [0]
        )
