"""Optimal one-to-one assignment over a few candidates each, by shortest augmenting paths.

Each bidder takes its best candidate if that is free. The others, one by one, find the cheapest
chain of displacements. Prices on the candidates keep each step optimal (Jonker and Volgenant).
"""

import cython
import numpy as np

from augtrack_ros.tracking.faults import Faults

# The steps that the searches of one frame may take. Past them, bidders take what is free.
STEPS = cython.declare(cython.longlong, 1_000_000)
STEPS_A_BIDDER = cython.declare(cython.longlong, 50)


@cython.final
@cython.cclass
class Assignment:
    """Gives each bidder at most one of its candidates, with the greatest total gain."""

    faults: Faults
    steps: cython.longlong
    turn: cython.longlong  # counts the searches
    size: cython.Py_ssize_t  # of `reached`
    found: cython.longlong[::1]
    candidates: cython.longlong[:, ::1]
    gains: cython.double[:, ::1]
    choices: cython.longlong[::1]  # the rank of each bidder's candidate, or -1
    owners: cython.longlong[::1]
    prices: cython.double[::1]
    reached: cython.longlong[::1]  # the candidates of the search in hand, the settled ones first
    turns: cython.longlong[::1]
    losses: cython.double[::1]  # along the cheapest chain to a candidate
    bidders: cython.longlong[::1]  # the last of that chain, and the candidate's rank for it
    ranks: cython.longlong[::1]

    def __init__(self, faults: Faults) -> None:
        self.faults, self.turn = faults, 0

    def bind(
        self,
        found: np.ndarray,
        candidates: np.ndarray,
        gains: np.ndarray,
        choices: np.ndarray,
        size: int,
    ) -> None:
        """Bidder i has `found[i]` candidates, which are numbers below `size`."""
        self.found, self.candidates, self.gains, self.choices = found, candidates, gains, choices
        self.owners, self.reached = np.zeros(size, np.int64), np.zeros(size, np.int64)
        self.turns, self.bidders = np.zeros(size, np.int64), np.zeros(size, np.int64)
        self.ranks = np.zeros(size, np.int64)
        self.prices, self.losses = np.zeros(size), np.zeros(size)

    def solve(self, bidders: cython.Py_ssize_t, size: cython.Py_ssize_t) -> None:
        index: cython.Py_ssize_t
        for index in range(size):
            self.owners[index], self.prices[index] = -1, 0
        bidder: cython.Py_ssize_t
        for bidder in range(bidders):
            self.choices[bidder] = -1
        self.steps = STEPS + STEPS_A_BIDDER * bidders
        for bidder in range(bidders):
            rank: cython.Py_ssize_t = self._best(bidder, self.steps < 0)
            if rank < 0:
                continue
            if self.owners[self.candidates[bidder, rank]] < 0:
                self.owners[self.candidates[bidder, rank]], self.choices[bidder] = bidder, rank
            else:
                self._displace(bidder)
        if self.steps < 0:
            self.faults.add("crowded")

    @cython.cfunc
    def _best(self, bidder: cython.Py_ssize_t, only_free: cython.bint) -> cython.Py_ssize_t:
        best: cython.Py_ssize_t = -1
        most: cython.double = 0
        rank: cython.Py_ssize_t
        for rank in range(self.found[bidder]):
            candidate: cython.Py_ssize_t = self.candidates[bidder, rank]
            profit: cython.double = self.gains[bidder, rank] - self.prices[candidate]
            if profit > most and not (only_free and self.owners[candidate] >= 0):
                best, most = rank, profit
        return best

    @cython.cfunc
    def _displace(self, newcomer: cython.Py_ssize_t) -> cython.void:
        """Dijkstra's search for a chain that ends at a free candidate, or leaves a bidder out."""
        self.turn += 1
        self.size = 0
        self._reach_from(newcomer, 0)
        least: cython.double = 0  # the loss of the best chain so far
        left_out: cython.Py_ssize_t = newcomer
        end: cython.Py_ssize_t = -1
        settled: cython.Py_ssize_t = 0
        index: cython.Py_ssize_t
        while settled < self.size and self.steps >= 0:
            self.steps -= self.size - settled
            nearest: cython.Py_ssize_t = settled
            for index in range(settled + 1, self.size):
                if self.losses[self.reached[index]] < self.losses[self.reached[nearest]]:
                    nearest = index
            candidate: cython.Py_ssize_t = self.reached[nearest]
            if self.losses[candidate] >= least:
                break
            owner: cython.Py_ssize_t = self.owners[candidate]
            if owner < 0:
                least, end = self.losses[candidate], candidate
                break
            self.reached[nearest] = self.reached[settled]
            self.reached[settled] = candidate
            self.turns[candidate] = -self.turn
            settled += 1
            profit: cython.double = self.gains[owner, self.choices[owner]] - self.prices[candidate]
            if self.losses[candidate] + profit < least:
                least, left_out = self.losses[candidate] + profit, owner
            self._reach_from(owner, self.losses[candidate] + profit)
        for index in range(settled):
            self.prices[self.reached[index]] += least - self.losses[self.reached[index]]
        if end < 0 and left_out != newcomer:
            end = self.candidates[left_out, self.choices[left_out]]
            self.choices[left_out] = -1
        while end >= 0:
            bidder: cython.Py_ssize_t = self.bidders[end]
            held: cython.Py_ssize_t = self.choices[bidder]
            self.owners[end], self.choices[bidder] = bidder, self.ranks[end]
            end = self.candidates[bidder, held] if held >= 0 else -1

    @cython.cfunc
    def _reach_from(self, bidder: cython.Py_ssize_t, so_far: cython.double) -> cython.void:
        rank: cython.Py_ssize_t
        for rank in range(self.found[bidder]):
            candidate: cython.Py_ssize_t = self.candidates[bidder, rank]
            if self.gains[bidder, rank] <= 0 or self.turns[candidate] == -self.turn:
                continue
            loss: cython.double = so_far - self.gains[bidder, rank] + self.prices[candidate]
            if self.turns[candidate] != self.turn:
                self.turns[candidate], self.reached[self.size] = self.turn, candidate
                self.size += 1
            elif loss >= self.losses[candidate]:
                continue
            self.losses[candidate] = loss
            self.bidders[candidate], self.ranks[candidate] = bidder, rank


def assign(candidates: np.ndarray, costs: np.ndarray, faults: Faults) -> np.ndarray:
    """The candidate for each row, or -1, with the least total cost.

    Both arrays are (rows, k). Costs run from 0, and leaving a row out costs 1.
    """
    if candidates.shape != costs.shape or candidates.min(initial=0) < 0:
        raise ValueError("there must be a cost for each candidate, and no candidate below 0")
    rows, width = candidates.shape
    ranks, size = np.zeros(rows, np.int64), int(candidates.max(initial=0)) + 1
    assignment = Assignment(faults)
    assignment.bind(
        np.full(rows, width, np.int64),
        np.array(candidates, np.int64, order="C"),
        np.ascontiguousarray(1.0 - costs, float),
        ranks,
        size,
    )
    assignment.solve(rows, size)
    return np.where(ranks >= 0, candidates[np.arange(rows), ranks], -1)
