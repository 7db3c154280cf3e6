/**:
  ros__parameters:
    target_order: 2
    pole: 0.8
    lag: 3
    outlier_gate: 4.0
    track_timeout: 3.0
    axes.z.target_order: 1
    axes.z.pole: 0.95
