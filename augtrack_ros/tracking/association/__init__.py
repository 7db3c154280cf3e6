"""Finds the track of each detection, and says when tracks begin, show and end."""

from augtrack_ros.tracking.association.slots import Association

__all__ = ["Association"]
