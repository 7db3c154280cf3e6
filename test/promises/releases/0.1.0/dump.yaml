/tracker:
  ros__parameters:
    association: auto
    association_radius: 0.0
    auto_tune: false
    axes:
      x:
        jitter_order: -1
        pole: -0.01
        target_order: 0
        turn_rate: -0.1
      y:
        jitter_order: -1
        pole: -0.01
        target_order: 0
        turn_rate: -0.1
      z:
        jitter_order: -1
        pole: -0.01
        target_order: 1
        turn_rate: -0.1
    confirm_hits: 3
    input_type: auto
    jitter_order: 0
    lag: 2
    max_tracks: 100000
    min_score: 0.0
    notch_frequency: 0.0
    outlier_gate: 6.0
    pole: 0.75
    position_source: auto
    publish_tf: false
    sample_period: 0.0
    start: fit
    start_type_description_service: true
    target_order: 3
    track_timeout: 2.0
    turn_rate: 0.0
    use_sim_time: false
