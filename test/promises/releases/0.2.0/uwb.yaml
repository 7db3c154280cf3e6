# UWB fixes at about 10 Hz, in metres: noisy, with jumps from reflections.
/**:
  ros__parameters:
    auto_tune: true  # x and y choose their own smoothing
    lag: 3
    track_timeout: 3.0
    axes.z.target_order: 1  # anchors near one plane give a poor height
    axes.z.pole: 0.95
