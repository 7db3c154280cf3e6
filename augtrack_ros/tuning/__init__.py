"""Choosing a design for a recording: a reference path, trials on the tracker, and a search."""
