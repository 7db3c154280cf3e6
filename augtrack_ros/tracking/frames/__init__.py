"""Coordinate frames: the history of transforms, and detections brought into a fixed frame."""
