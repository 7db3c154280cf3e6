"""What a client means by the parameters that it sets: a chosen design, or a saved file.

A design value turns `auto_tune` off. But a dump holds design values beside `auto_tune: true`, and
its client may send them in any order, even in a call each.
"""

import time
from collections import deque
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

from augtrack_ros.config import (
    DESIGN_SETTINGS,
    PARAMETERS,
    TrackerConfig,
    Value,
    parameter_row,
)

# Every dump holds all of these, and no hand sets them all in one go.
_DESIGN = {"auto_tune", *DESIGN_SETTINGS, *(name for name in PARAMETERS if name.startswith("axes"))}
_PAUSE = 10.0  # seconds between two calls of one load; `ros2 param set` takes a few to start
_REMEMBERED = 100  # shown designs; auto_tune chooses among fewer


class Edits:
    """Turns each request into changes for `TrackerConfig.updated`."""

    def __init__(self) -> None:
        self._run: dict[str, Value] = {}  # the latest single values, with no name twice
        self._moved: set[str] = set()  # those of them that changed something
        self._last_call = 0.0
        self._doubtful: set[str] = set()
        self._adapted: deque[tuple[str, Value]] = deque(maxlen=_REMEMBERED)

    def note_shown(self, config: TrackerConfig) -> None:
        """Hear of each config that the parameters show, since it may come back in a dump."""
        for name in DESIGN_SETTINGS if config.auto_tune else ():
            if (name, getattr(config, name)) not in self._adapted:
                self._adapted.append((name, getattr(config, name)))

    def changes(self, request: Mapping[str, Any], config: TrackerConfig) -> dict[str, Any]:
        now = time.monotonic()
        if len(request) > 1 or now - self._last_call > _PAUSE:
            self._run, self._doubtful = {}, set()
        self._last_call = now
        if len(request) != 1:
            return with_removals(request, config)
        ((name, value),) = request.items()
        if name not in _DESIGN:
            return {name: value}
        return self._design_value(name, PARAMETERS[name].check(name, value), config)

    def _design_value(self, name: str, value: Value, config: TrackerConfig) -> dict[str, Any]:
        if name in self._doubtful and (name, value) in self._adapted:
            self._doubtful.remove(name)
            return {name: value, "auto_tune": config.auto_tune}
        self._doubtful = set()
        while name in self._run:
            del self._run[next(iter(self._run))]
        self._run[name] = value
        moved = value != config.to_parameters()[name]
        self._moved = self._moved - {name} | ({name} if moved else set())
        if self._run.keys() < _DESIGN:
            return {name: value} if moved else {}
        loaded, self._run = self._run, {}
        # The first of them may be sliders moved just before the load, whose values are yet to come.
        self._doubtful = set(takewhile(self._moved.__contains__, loaded)) - {"auto_tune"}
        return loaded


def with_removals(request: Mapping[str, Any], config: TrackerConfig) -> dict[str, Any]:
    """A request for the whole design is a whole file: the groups that it lacks are taken away."""
    if not request.keys() >= _DESIGN:
        return dict(request)
    own = config.to_parameters().keys() - PARAMETERS.keys()
    return {name: None for name in own if not parameter_row(name).read_only} | dict(request)
