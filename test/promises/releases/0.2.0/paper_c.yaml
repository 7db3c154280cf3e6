# Filter C of Kennedy's paper: filter B, and a turn of 2.5 rad/s followed without bias.
# It is tuned to the paper's scene. On other data it can be worse than no filter.
/**:
  ros__parameters:
    target_order: 2
    turn_rate: 2.5
    jitter_order: 1
    pole: 0.8
    lag: 2
    sample_period: 0.04
    # These two make it the paper's linear filter. Leave them out for real detections.
    start: rest
    outlier_gate: 0.0
