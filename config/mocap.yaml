# One rigid body from motion capture at 100 Hz or more, for a controller that needs its velocity.
/**:
  ros__parameters:
    target_order: 3
    pole: 0.7
    lag: 0  # below 0 to make up for the network's delay
    track_timeout: 0.25  # a controller should not fly on a guess for long
