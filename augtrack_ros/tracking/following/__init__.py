"""Picks one track as the target, and stays on it."""
