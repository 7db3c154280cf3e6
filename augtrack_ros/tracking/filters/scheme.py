"""The filters for one channel of one kind of track, which all such tracks share."""

from collections.abc import Sequence
from itertools import pairwise

from augtrack_ros.tracking.filters.estimate import Estimate
from augtrack_ros.tracking.filters.fixed import FixedFilter
from augtrack_ros.tracking.filters.hindsight import Hindsight
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.plan import Recipe
from augtrack_ros.tracking.filters.rungs import Rungs

_LADDER_ORDER = 3


class Scheme:
    """Made from a recipe for each axis.

    Where any axis adapts, a ladder runs on all of them. The `fixed` filters run before it, each
    called by the one before from the `first` on. Those of axes that do not adapt have the last word
    on them, and the others only find jitter and tones for the ladder to leave out.
    """

    def __init__(
        self, recipes: Sequence[Recipe], period: float, gate_width: float, is_turn: bool
    ) -> None:
        self.axes, self.gate_width = len(recipes), gate_width
        self.is_turn = is_turn  # it is for orientations, which seldom really jump
        self.pulls = [recipe.adapts for recipe in recipes] + [False] * (3 - self.axes)
        self.adapts = any(recipe.adapts for recipe in recipes)
        self.fixed: list[FixedFilter] = []
        self.has_design = self.has_jitter = False
        self.motion_order = _LADDER_ORDER if self.adapts else 0
        for recipe in sorted(dict.fromkeys(recipes), key=lambda recipe: recipe.adapts):
            if recipe.recovery:
                axes = [axis for axis, own in enumerate(recipes) if own == recipe]
                self.fixed.append(
                    FixedFilter(axes, recipe.recovery, recipe.at_rest, not recipe.adapts)
                )
                self.has_jitter |= recipe.recovery.model.jitter_order > 0
            if recipe.recovery and not recipe.adapts:
                self.has_design = True
                self.motion_order = max(self.motion_order, recipe.recovery.model.motion_order)
        self.first = self.fixed[0] if self.fixed else None
        for each, other in pairwise(self.fixed):
            each.other = other
        turn_rates = {recipe.turn_rate for recipe in recipes if recipe.adapts} - {0.0}
        turn_rate = turn_rates.pop() if len(turn_rates) == 1 else 0.0
        self.rungs = Rungs(self.axes, period, turn_rate, is_turn)
        # Schemes of one shape keep the same states, so a track passes between them as it is.
        designs = [(each.axes, each.recovery.model, each.recovery.pole) for each in self.fixed]
        self.shape = [recipe.adapts for recipe in recipes], designs

        # Room to work in.
        self.hindsight, self.ladder, self.estimate = Hindsight(self.rungs), Ladder(), Estimate()
        self.spreads, self.floors = [1.0, 1.0, 1.0], [0.0, 0.0, 0.0]
        self.slack = 1.0


class Moment:
    """What the channels are told of the frame in hand, and what they count in it."""

    def __init__(self) -> None:
        self.stamp = self.newest = 0  # the frame's, and that of the newest of any sensor
        self.needed_from = 0  # the stamp of the oldest instant that is yet to be read
        self.skew = 0.0
        self.sensor, self.period = 0, 0.0
        self.is_untried = False  # its sensor's level is a cautious guess
        self.is_sure = True  # no later frame can show its stamp to be wrong
        self.is_uneven = self.is_burst = False  # as `Timeline` has them
        self.outliers = self.restarts = 0
