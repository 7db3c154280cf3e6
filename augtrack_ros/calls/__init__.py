"""The calls for Python programs that have a table, or a loop over a video."""
