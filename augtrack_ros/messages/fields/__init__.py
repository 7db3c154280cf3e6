"""Any type as detections, by the paths that the `fields.*` parameters give."""
