# Rigid bodies from motion capture, for a controller. Each track chooses its own smoothing.
/**:
  ros__parameters:
    lag: 0  # below 0 to make up for the network's delay
    track_timeout: 0.25  # a controller should not fly on a guess for long
