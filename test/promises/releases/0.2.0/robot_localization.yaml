# One body's fixes, cleared of outliers for robot_localization, which takes ~/odometry.
# The EKF takes each message's error to be independent of the last one's, and smoothed fixes are
# not. If it grows too sure of itself, smooth lightly: add target_order: 2 and pole: 0.6.
/**:
  ros__parameters:
    lag: 0  # the EKF takes a late message for the present, unless it has smooth_lagged_data
    outlier_gate: 4.0
    track_timeout: 0.5
