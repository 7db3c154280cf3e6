# What `ros2 launch --show-args` shows.
# Generated from augtrack_ros/config.py by `make parameters`.
use_sim_time: Whether to follow /clock. Unless given, the params file's.
target_order: 'The motion followed without bias: 1 a fixed position, 2 constant velocity, 3 constant
  acceleration, and so on. Higher cuts corners less and lets more noise through. Unless given,
  the params file''s, or 3.'
turn_rate: The rate of a turn or weave to follow without bias; 0 leaves that model out. Set it
  when tracks swing wide on curves. Noise grows with it. In rad/s. Unless given, the params file's,
  or 0.0.
jitter_order: 1 removes a zigzag from frame to frame, which is noise at half the frame rate. More
  also remove the frequencies near it, and tracks react later. Unless given, the params file's,
  or 0.
pole: How long the filter remembers. Towards 1, tracks are smoother and slower to follow a change;
  towards 0, they follow the detections and their noise. Unless given, the params file's, or 0.6.
lag: How long the output waits. A few frames give later but more accurate tracks, 0 gives the
  present, and below 0 predicts. With a fixed design, noise grows again far beyond the filter's
  memory. In frames. Unless given, the params file's, or 2.
notch_frequency: A vibration, gait or flicker to remove from the tracks; 0 for none. In Hz. Unless
  given, the params file's, or 0.0.
sample_period: The time from one frame to the next; 0 measures it from the stamps. In s. Unless
  given, the params file's, or 0.0.
start: 'How a track begins: fit is unbiased from the first frames; rest acts as if the first position
  had always held, so a moving target is caught up with slowly. Unless given, the params file''s,
  or fit.'
outlier_gate: A detection further than this from its prediction is ignored, unless the next ones
  agree with it. Lower ignores more; 0 turns the gate off. In standard deviations. Unless given,
  the params file's, or 6.0.
association: 'How detections find their tracks: id trusts their ids, nearest goes by position,
  and auto goes by position where ids are absent, empty or class labels. Unless given, the params
  file''s, or auto.'
association_radius: The furthest that a detection without an id may lie from its track's prediction;
  0 derives it from the data. Too small breaks tracks up; too large swaps them. In the input's
  units. Unless given, the params file's, or 0.0.
confirm_hits: Detections before a track without a given id is published. More hide false alarms,
  and new tracks appear later. Unless given, the params file's, or 3.
track_timeout: How long a track lives without a detection. On a slow stream, the default allows
  at least five frames, and so does any value that is under two. In s. Unless given, the params
  file's, or 2.0.
coast_time: How long a missed track is still published, as a prediction. Below 0, a track with
  a given id is published until track_timeout, and one without for two missed frames. In s. Unless
  given, the params file's, or -1.0.
max_tracks: The limit on live tracks. Detections that would start more are dropped and counted.
  Unless given, the params file's, or 100000.
min_score: Detections that score below this are ignored; 0 keeps all. Unless given, the params
  file's, or 0.0.
track_classes: Track only these classes, with commas between them; empty tracks all. Unless given,
  the params file's, or ''.
auto_tune: Each track chooses its own smoothing as it goes. Giving any of the orders, turn_rate,
  pole, notch_frequency, start or axes.* turns this off, unless it is given too. Unless given,
  the params file's, or true.
target_frame: Track in this fixed coordinate system, through /tf and /tf_static. Set it on a moving
  robot, or for sensors that each have their own. Empty tracks in the input's. Unless given, the
  params file's, or ''.
output_frame: Publish the tracks in this coordinate system, such as base_link. They are still
  tracked in target_frame, and velocities stay relative to it. Empty publishes them as tracked.
  Unless given, the params file's, or ''.
gnss_origin: The latitude and longitude in degrees, and the height in metres, from which GNSS
  fixes are measured east, north and up, with commas between them. Empty is the first fix. Unless
  given, the params file's, or ''.
follow: 'Pick one track as the target and stay on it: nearest, largest, or a track''s id. The
  node publishes it on ~/target. Empty picks none, until a point comes on ~/follow. Unless given,
  the params file''s, or ''''.'
input_topics: Several topics to track together, with commas between them; empty is detections.
  Unless given, the params file's, or ''.
input_delay: How much later than it measures a sensor stamps its detections. In s. Unless given,
  the params file's, or 0.0.
max_delay: How late a detection, or the transform that it needs, may come and still be used. In
  s. Unless given, the params file's, or 0.5.
output_rate: Above 0, the node publishes tracks for its present at this rate. 0 publishes once
  for each input, lag frames behind it. In Hz. Unless given, the params file's, or 0.0.
prediction_horizon: How far ahead the predicted paths reach; 0 for none. In s. Unless given, the
  params file's, or 1.0.
input_type: The message type on the input topic, such as sensor_msgs/msg/PointCloud2; auto takes
  the publisher's. Unless given, the params file's, or auto.
position_source: 'What to track where a detection has both a box and a pose, as in vision_msgs
  or yolo_ros: bbox, or hypothesis for the pose. auto takes the pose where the detector fills
  it in. Unless given, the params file''s, or auto.'
publish_tf: Publish a transform for each track on /tf. Unless given, the params file's, or false.
axes.x.target_order: target_order for the x axis alone. Below 1, the shared value holds. Unless
  given, the params file's, or 0.
axes.x.turn_rate: turn_rate for the x axis alone. Below 0, the shared value holds. In rad/s. Unless
  given, the params file's, or -0.1.
axes.x.jitter_order: jitter_order for the x axis alone. Below 0, the shared value holds. Unless
  given, the params file's, or -1.
axes.x.pole: pole for the x axis alone. Below 0, the shared value holds. Unless given, the params
  file's, or -0.01.
axes.y.target_order: target_order for the y axis alone. Below 1, the shared value holds. Unless
  given, the params file's, or 0.
axes.y.turn_rate: turn_rate for the y axis alone. Below 0, the shared value holds. In rad/s. Unless
  given, the params file's, or -0.1.
axes.y.jitter_order: jitter_order for the y axis alone. Below 0, the shared value holds. Unless
  given, the params file's, or -1.
axes.y.pole: pole for the y axis alone. Below 0, the shared value holds. Unless given, the params
  file's, or -0.01.
axes.z.target_order: target_order for the z axis alone. Below 1, the shared value holds. Unless
  given, the params file's, or 0.
axes.z.turn_rate: turn_rate for the z axis alone. Below 0, the shared value holds. In rad/s. Unless
  given, the params file's, or -0.1.
axes.z.jitter_order: jitter_order for the z axis alone. Below 0, the shared value holds. Unless
  given, the params file's, or -1.
axes.z.pole: pole for the z axis alone. Below 0, the shared value holds. Unless given, the params
  file's, or -0.01.
fields.items: The path from the message to its array of detections; empty if it is one itself.
  Unless given, the params file's, or ''.
fields.position: The path from a detection to its position. Unless given, the params file's, or
  ''.
fields.orientation: The path from a detection to its orientation. Unless given, the params file's,
  or ''.
fields.size: The path from a detection to the size of its box. Unless given, the params file's,
  or ''.
fields.id: The path from a detection to the id of its target. Unless given, the params file's,
  or ''.
fields.class: The path from a detection to its class. Unless given, the params file's, or ''.
fields.covariance: The path from a detection to the covariance, or the variances, of its position.
  Unless given, the params file's, or ''.
fields.score: The path from a detection to its score. Unless given, the params file's, or ''.
fields.stamp: The path to the time of the detections, if it is not the header's. Unless given,
  the params file's, or ''.
fields.frame: The path to the name of their coordinate system, if it is not the header's. Unless
  given, the params file's, or ''.
fields.keep: A test that a detection must pass to be tracked, such as state == 1. Unless given,
  the params file's, or ''.
fields.class_names: Names for the class numbers from 0, with commas between them. Unless given,
  the params file's, or ''.
inputs.<n>.<name>: A value for it alone. <name> is one of input_type, position_source, min_score,
  association, input_delay, fields.items, fields.position, fields.orientation, fields.size, fields.id,
  fields.class, fields.covariance, fields.score, fields.stamp, fields.frame, fields.keep, fields.class_names,
  starts_tracks.
classes.<class>.<name>: A value for it alone. <name> is one of target_order, turn_rate, jitter_order,
  pole, notch_frequency, start, auto_tune, min_score, track_timeout, ignore.
