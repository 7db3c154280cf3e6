"""Finds the track of each detection, and says when tracks begin, show and end."""
