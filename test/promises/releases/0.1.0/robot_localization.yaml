/**:
  ros__parameters:
    target_order: 2
    pole: 0.6
    lag: 0
    outlier_gate: 4.0
    track_timeout: 0.5
