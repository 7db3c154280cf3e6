# Filter B of Kennedy's paper: constant velocity, and a null at half the frame rate.
/**:
  ros__parameters:
    target_order: 2
    turn_rate: 0.0
    jitter_order: 1
    pole: 0.8
    lag: 2
    sample_period: 0.04
    # These two make it the paper's linear filter. Leave them out for real detections.
    start: rest
    outlier_gate: 0.0
