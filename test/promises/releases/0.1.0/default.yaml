/**:
  ros__parameters:
    target_order: 3
    turn_rate: 0.0
    jitter_order: 0
    pole: 0.6
    lag: 2
    notch_frequency: 0.0
    sample_period: 0.0
    start: fit
    outlier_gate: 6.0
    association: auto
    association_radius: 0.0
    confirm_hits: 3
    track_timeout: 2.0
    max_tracks: 100000
    min_score: 0.0
    auto_tune: false
    input_type: auto
    position_source: auto
    publish_tf: false
