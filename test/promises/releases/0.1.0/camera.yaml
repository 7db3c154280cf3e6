/**:
  ros__parameters:
    target_order: 2
    pole: 0.7
    lag: 2
    min_score: 0.5
    confirm_hits: 3
    track_timeout: 2.0
