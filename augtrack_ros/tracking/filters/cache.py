"""A crowd's filters outgrow the processor's cache, and waiting for them would halve the speed.

Compiled modules take these hints from `cache_hints.pxd`. They change no result.
"""

from augtrack_ros.tracking.track import Track


def before_filtering(tracks: list[Track], index: int) -> None:
    """The tracks after `index` will each be given a sighting, in order."""


def before_reading(tracks: list[Track], index: int) -> None:
    """The newest sightings of the tracks after `index` will be read, in order."""
