"""Tracks as the messages that the node publishes."""
