"""Fixed-gain augmented-state tracking: detections in, smooth poses and velocities out.

The public names are those below and those that `augtrack_ros.design` exports.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from augtrack_ros.config import ConfigError, TrackerConfig
from augtrack_ros.extensions import watch_imports

if TYPE_CHECKING:
    from augtrack_ros.calls.boxes import BoxTracker
    from augtrack_ros.calls.table import smooth
    from augtrack_ros.tracking.frame import Tracks
    from augtrack_ros.tracking.tracker import Tracker

__version__ = "0.3.0"
__all__ = ["BoxTracker", "ConfigError", "Tracker", "TrackerConfig", "Tracks", "smooth"]

_HOMES = {
    "BoxTracker": "calls.boxes",
    "smooth": "calls.table",
    "Tracker": "tracking.tracker",
    "Tracks": "tracking.frame",
}

watch_imports()


def __getattr__(name: str) -> Any:
    # NumPy loads on first use, which keeps `augtrack --help` instant.
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
