# Objects from a lidar at 10 to 20 Hz: vision_msgs/Detection3DArray or a PoseArray, in metres.
# A fixed design has slightly less error on such detections than adapting has.
/**:
  ros__parameters:
    target_order: 3  # the detections are good, and the sensor's own turns look like acceleration
    pole: 0.5
    lag: 1
    confirm_hits: 2
    track_timeout: 0.5
    axes.z.target_order: 2  # objects stay on the ground
    axes.z.pole: 0.7
