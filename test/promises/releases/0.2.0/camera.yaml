# Boxes from a camera detector, in pixels. Each track chooses its own smoothing.
/**:
  ros__parameters:
    lag: 2  # 0 to draw on the newest image
    min_score: 0.5  # depends on the detector
    confirm_hits: 3
    track_timeout: 2.0  # long enough to pass behind something
