/**:
  ros__parameters:
    target_order: 2
    turn_rate: 2.5
    jitter_order: 1
    pole: 0.8
    lag: 2
    sample_period: 0.04
    start: rest
    outlier_gate: 0.0
