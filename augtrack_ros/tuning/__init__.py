"""Choosing a design from detections: a reference path, a score against it, and a search."""
