"""Smooths whole recordings: the live engine finds the tracks, and hindsight does the rest."""
