/tracker:
  ros__parameters:
    association: auto
    association_radius: 0.0
    auto_tune: true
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
        target_order: 0
        turn_rate: -0.1
    classes:
      traffic light:
        pole: 0.9
    confirm_hits: 3
    fields:
      class: ''
      class_names: ''
      frame: ''
      id: ''
      items: ''
      keep: ''
      orientation: ''
      position: ''
      score: ''
      size: ''
      stamp: ''
    input_delay: 0.0
    input_topics: ''
    input_type: auto
    inputs:
      '1':
        min_score: 0.25
    jitter_order: 0
    lag: 2
    max_delay: 0.5
    max_tracks: 100000
    min_score: 0.0
    notch_frequency: 0.0
    outlier_gate: 6.0
    output_rate: 0.0
    pole: 0.75
    position_source: auto
    prediction_horizon: 1.0
    publish_tf: false
    sample_period: 0.0
    start: fit
    start_type_description_service: true
    target_frame: ''
    target_order: 2
    track_classes: person,car
    track_timeout: 2.0
    turn_rate: 0.0
    use_sim_time: false

