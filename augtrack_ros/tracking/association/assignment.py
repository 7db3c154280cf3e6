"""Optimal one-to-one assignment over a few candidates each, by shortest augmenting paths.

Each bidder takes its best candidate if that is free. The others, one by one, find the cheapest
chain of displacements. Prices on the candidates keep each step optimal (Jonker and Volgenant).
"""

from augtrack_ros.tracking.association.tree import Search

# The steps that the searches of one frame may take. Past them, bidders take what is free.
_STEPS = 1_000_000
_STEPS_A_BIDDER = 50
_SPARE = 64  # lots that are kept beyond twice those of the frame


class Lot:
    """A candidate that is bid for. Bidders are known by their index."""

    def __init__(self) -> None:
        self.owner, self.price = -1, 0.0
        self.turn = 0  # in which a chain last reached it; negated once that chain is the cheapest
        self.loss = 0.0  # along that chain
        self.bidder = self.rank = 0  # the last of that chain, and the lot's rank for it


class Assignment:
    """Gives each search at most one of its candidates, with the greatest total gain."""

    def __init__(self) -> None:
        self._bidders: list[Search] = []
        self._lots: list[Lot] = []
        self._reached: list[Lot] = []  # by the chains in hand, the settled ones first
        self._steps = self._turn = 0

    def solve(self, bidders: list[Search], size: int) -> bool:
        """Set each `choice`, among candidates below `size`. Returns whether it is the best."""
        if len(self._lots) > 2 * size + _SPARE:
            del self._lots[size:]
        while len(self._lots) < size:
            self._lots.append(Lot())
        for index in range(size):
            lot = self._lots[index]
            lot.owner, lot.price = -1, 0.0
        self._bidders, self._steps = bidders, _STEPS + _STEPS_A_BIDDER * len(bidders)
        for index, bidder in enumerate(bidders):
            bidder.choice = -1
            rank = self._best(bidder)
            if rank >= 0:
                lot = self._lots[bidder.indices[rank]]
                if lot.owner < 0:
                    lot.owner, bidder.choice = index, rank
                else:
                    self._displace(index)
        return self._steps >= 0

    def _best(self, bidder: Search) -> int:
        best, most = -1, 0.0
        for rank in range(bidder.found):
            lot = self._lots[bidder.indices[rank]]
            if bidder.gains[rank] - lot.price > most and (self._steps >= 0 or lot.owner < 0):
                best, most = rank, bidder.gains[rank] - lot.price
        return best

    def _displace(self, newcomer: int) -> None:
        """Dijkstra's search for a chain that ends at a free lot, or leaves a bidder out."""
        self._turn += 1
        self._reached = []
        self._reach_from(newcomer, 0.0)
        least, left_out, settled = 0.0, newcomer, 0  # the best chain so far
        end = None
        while settled < len(self._reached) and self._steps >= 0:
            lot = self._cheapest(settled)
            if lot.loss >= least:
                break
            if lot.owner < 0:
                least, end = lot.loss, lot
                break
            lot.turn, settled = -self._turn, settled + 1
            owner = self._bidders[lot.owner]
            loss = lot.loss + owner.gains[owner.choice] - lot.price
            if loss < least:
                least, left_out = loss, lot.owner
            self._reach_from(lot.owner, loss)
        for index in range(settled):
            lot = self._reached[index]
            lot.price += least - lot.loss
        if end is None and left_out != newcomer:
            owner = self._bidders[left_out]
            end, owner.choice = self._lots[owner.indices[owner.choice]], -1
        while end is not None:
            owner = self._bidders[end.bidder]
            held = owner.choice
            end.owner, owner.choice = end.bidder, end.rank
            end = self._lots[owner.indices[held]] if held >= 0 else None

    def _cheapest(self, first: int) -> Lot:
        """Of the lots that are reached, from `first` on. It is moved to that place."""
        self._steps -= len(self._reached) - first
        cheapest = self._reached[first]
        for index in range(first + 1, len(self._reached)):
            lot = self._reached[index]
            if lot.loss < cheapest.loss:
                self._reached[index], cheapest = cheapest, lot
        self._reached[first] = cheapest
        return cheapest

    def _reach_from(self, index: int, so_far: float) -> None:
        bidder = self._bidders[index]
        for rank in range(bidder.found):
            lot = self._lots[bidder.indices[rank]]
            if bidder.gains[rank] <= 0 or lot.turn == -self._turn:
                continue
            loss = so_far - bidder.gains[rank] + lot.price
            if lot.turn != self._turn:
                lot.turn = self._turn
                self._reached.append(lot)
            elif loss >= lot.loss:
                continue
            lot.loss, lot.bidder, lot.rank = loss, index, rank
