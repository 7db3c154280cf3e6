# Tuned for 10 frames a second.
/**:
  ros__parameters:
    auto_tune: false
    target_order: 2
    turn_rate: 0.0
    jitter_order: 0
    pole: 0.8
    lag: 2
    axes.x.turn_rate: 0.5301
    axes.x.pole: 0.938
