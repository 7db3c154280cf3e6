# Boxes from a camera detector: vision_msgs/Detection2DArray, in pixels.
/**:
  ros__parameters:
    target_order: 2  # box centres are noisy, and people and cars change speed slowly
    pole: 0.7
    lag: 2  # 0 to draw on the newest image
    min_score: 0.5  # depends on the detector
    confirm_hits: 3
    track_timeout: 2.0  # long enough to pass behind something
