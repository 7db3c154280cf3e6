/**:
  ros__parameters:
    target_order: 3
    pole: 0.5
    lag: 1
    confirm_hits: 2
    track_timeout: 0.5
    axes.z.target_order: 2
    axes.z.pole: 0.7
