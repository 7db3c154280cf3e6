/**:
  ros__parameters:
    target_order: 3
    pole: 0.7
    lag: 0
    track_timeout: 0.25
