# One body's fixes, cleared of outliers for robot_localization, which takes ~/odometry.
/**:
  ros__parameters:
    target_order: 2
    pole: 0.6  # light: the EKF takes each message's error to be independent of the last one's
    lag: 0  # the EKF takes a late message for the present, unless it has smooth_lagged_data
    outlier_gate: 4.0
    track_timeout: 0.5
