"""The engine: timing, association, the filter bank and the life of tracks."""
