# UWB fixes at about 10 Hz, in metres: noisy, with jumps from reflections.
/**:
  ros__parameters:
    target_order: 2
    pole: 0.8
    lag: 3
    outlier_gate: 4.0
    track_timeout: 3.0
    axes.z.target_order: 1  # anchors near one plane give a poor height
    axes.z.pole: 0.95
