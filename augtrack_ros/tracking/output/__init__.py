"""Holds frames back by the lag, and makes Tracks."""
