"""Smooths one vector of every track: its position, its orientation or its size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from augtrack_ros.tracking.filters.fixed import Fixed
from augtrack_ros.tracking.filters.gate import Gate
from augtrack_ros.tracking.filters.handover import Handover
from augtrack_ros.tracking.filters.history import History
from augtrack_ros.tracking.filters.ladder import Ladder
from augtrack_ros.tracking.filters.leash import Leash
from augtrack_ros.tracking.filters.noise import Noise
from augtrack_ros.tracking.filters.plan import Recipe
from augtrack_ros.tracking.timing.pacing import Pacing

Filter = Fixed | Ladder
Slots = tuple[np.ndarray, np.ndarray, np.ndarray]  # each one's serial, group, and clock
# Of a frame: its stamp and skew, its sensor's number and period, and whether the stamp is sure.
Moment = tuple[int, float, int, float, bool]

_LADDER_ORDER = 3


class Smoother:
    """A value has `axes` numbers to filter, and may carry others up to `width`."""

    def __init__(self, axes: int, width: int, slots: Slots, depth: int) -> None:
        self.axes = axes
        self.history = History(width, len(slots[0]), depth)
        self.gate, self.leash = Gate(self.history, axes), Leash(axes)
        self.noise = Noise(self.history, axes)
        self.motion_order = 0
        self._filters: list[Filter] = []
        self._by_recipe: dict[tuple[int, tuple[int, ...], Recipe], list[Filter]] = {}
        self._attach(slots)

    def absorb(
        self,
        values: np.ndarray,
        slots: np.ndarray,
        count: int,
        moment: Moment,
        pacing: Pacing | None = None,
    ) -> None:
        """Filter the first `count` values, each for the track in its slot; -1 is for none."""
        history, (stamp, skew, sensor, period, is_sure) = self.history, moment
        count = history.add(values, slots, stamp, skew, sensor, count)
        if pacing is not None and pacing.observe(count):
            history.retime(count)
        self.noise.measure(count, sensor, is_sure)
        # There is a second round where a detection is late, or the gate changes its mind.
        while count:
            for each in self._filters:
                each.predict(count)
            self.gate.judge(count, period)
            for each in self._filters:
                each.correct(count)
            count = history.advance(count)

    def read(
        self, slots: np.ndarray, stamp: int, skew: float, reach: float, ahead: float
    ) -> np.ndarray:
        """The estimates for `ahead` seconds after an instant, as `Leash.finish` gives them."""
        count = self.history.locate(slots, stamp, skew, reach)
        for each in self._filters:
            each.read(count, ahead)
        return self.leash.finish(count, stamp, not ahead)

    def resize(self, slots: Slots, depth: int) -> None:
        kept, places = self.history.unrolled(depth)
        for stage in self.history, self.noise, self.gate, *self._filters:
            stage.table.resize(len(slots[0]), depth, kept, places)
        self._attach(slots)

    def configure(
        self, recipes: Sequence[Sequence[Recipe]], period: float, gate_width: float
    ) -> None:
        """Take a recipe for each group and axis. Live tracks carry on with no jump."""
        before, self._by_recipe = self._by_recipe, {}
        for group, of_axes in enumerate(recipes):
            for recipe in dict.fromkeys(of_axes):
                axes = tuple(axis for axis, own in enumerate(of_axes) if own == recipe)
                key = group, axes, recipe
                self._by_recipe[key] = before.get(key) or self._make(*key, period)
        old, self._filters = self._filters, sum(self._by_recipe.values(), [])
        for ladder in self.ladders():
            ladder.period = period
        self._hand_over(old)

        models = [[each.recovery.model for each in own if each.recovery] for own in recipes]
        pulls = [[each.adapts for each in own] for own in recipes]
        adapts = [*map(any, pulls)]
        self.motion_order = max(
            each.recovery.model.motion_order if each.recovery and not each.adapts else _LADDER_ORDER
            for own in recipes
            for each in own
        )
        has_jitter = [any(model.jitter_order for model in own) for own in models]
        self.gate.configure(gate_width, self.motion_order, adapts, has_jitter)
        self.noise.configure(adapts)
        self.leash.configure(adapts, pulls)

    def regroup(self) -> None:
        """Give the tracks whose class has changed to the filters of their new group."""
        if np.any(self._column("groups") != self._groups):
            self._hand_over(self._filters)

    def ladders(self) -> list[Ladder]:
        return [each for each in self._filters if isinstance(each, Ladder)]

    def nearest_designs(self, slots: np.ndarray) -> list[tuple[int, float]]:
        """The order and pole nearest to each of those tracks in `slots` that adapt as is shared."""
        slots = slots[(self._column("groups")[slots] == 0) & (self._column("counts")[slots] > 0)]
        newest = slots * self.history.table.depth + self._column("heads")[slots]
        ladders = [each for each in self.ladders() if each.group == 0]
        return ladders[0].nearest_designs(newest) if ladders else []

    def _column(self, name: str) -> np.ndarray:
        return self.history.table.per_track(name)

    def _attach(self, slots: Slots) -> None:
        self._serials, self._groups, by_count = slots
        self.history.attach(*slots)
        self.gate.attach(self.history)
        self.noise.attach(self.history, by_count)
        self.leash.attach(self.history)
        for each in self._filters:
            each.attach(self.history)

    def _make(
        self, group: int, axes: tuple[int, ...], recipe: Recipe, period: float
    ) -> list[Filter]:
        made: list[Filter] = []
        if recipe.recovery:
            made.append(
                Fixed(self.history, group, [*axes], recipe.recovery, recipe.at_rest, recipe.adapts)
            )
        if recipe.adapts:
            made.append(Ladder(self.history, group, [*axes], recipe.turn_rate, period))
        for each in made:
            each.attach(self.history)
        return made

    def _hand_over(self, old: list[Filter]) -> None:
        """Restate the history of each track that is no longer with the filters of its group."""
        groups, depth = self._column("groups"), self.history.table.depth
        live = (self._column("counts") > 0) & (self._column("serials") == self._serials)
        for before, after in np.unique(np.c_[groups, self._groups][live], axis=0).tolist():
            slots = np.flatnonzero(live & (groups == before) & (self._groups == after))
            entries = (slots[:, None] * depth + np.arange(depth)).ravel()
            sources = [each for each in old if each.group == before]
            for target in self._filters:
                if target.group == after and target not in sources:
                    target.take_over(entries, _gathered(target, sources, entries))
        groups[:] = self._groups


def _gathered(target: Filter, sources: list[Filter], entries: np.ndarray) -> Handover:
    """The motion on the axes of `target`. A filter that cleans is asked only about cleaning."""
    sources = sources if target.cleans else sources[::-1]
    homes: list[Any] = [next(s for s in sources if axis in s.axes) for axis in target.axes]
    if homes[0].axes == target.axes:
        return homes[0].hand_over(entries)
    parts = [target.restate(home.hand_over(entries)) for home in homes]
    states = [
        part.states[:, :, home.axes.index(axis)]
        for part, home, axis in zip(parts, homes, target.axes, strict=True)
    ]
    return Handover(parts[0].model, np.stack(states, axis=-1), parts[0].covariances)
