# Every parameter at its default. Copy this file and change the copy.
# Generated from augtrack_ros/config.py by `make parameters`.
/**:
  ros__parameters:
    # Each track chooses its own smoothing as it goes. Giving any of the orders, turn_rate, pole,
    # notch_frequency, start or axes.* turns this off, unless it is given too.
    auto_tune: true

    # To choose target_order and pole yourself, set auto_tune to false.

    # The motion followed without bias: 1 a fixed position, 2 constant velocity, 3 constant
    # acceleration, and so on. Higher cuts corners less and lets more noise through.
    target_order: 3

    # The rate of a turn or weave to follow without bias; 0 leaves that model out. Set it when
    # tracks swing wide on curves. Noise grows with it. [rad/s]
    turn_rate: 0.0

    # 1 removes a zigzag from frame to frame, which is noise at half the frame rate. More also
    # remove the frequencies near it, and tracks react later.
    jitter_order: 0

    # How long the filter remembers. Towards 1, tracks are smoother and slower to follow a change;
    # towards 0, they follow the detections and their noise.
    pole: 0.6

    # How long the output waits. A few frames give later but more accurate tracks, 0 gives the
    # present, and below 0 predicts. With a fixed design, noise grows again far beyond the filter's
    # memory. [frames]
    lag: 2

    # A vibration, gait or flicker to remove from the tracks; 0 for none. [Hz]
    notch_frequency: 0.0

    # The time from one frame to the next; 0 measures it from the stamps. [s]
    sample_period: 0.0

    # How a track begins: fit is unbiased from the first frames; rest acts as if the first position
    # had always held, so a moving target is caught up with slowly. [fit, rest]
    start: fit

    # A detection further than this from its prediction is ignored, unless the next ones agree with
    # it. Lower ignores more; 0 turns the gate off. [standard deviations]
    outlier_gate: 6.0

    # How detections find their tracks: id trusts their ids, nearest goes by position, and auto goes
    # by position where ids are absent, empty or class labels. [auto, id, nearest]
    association: auto

    # The furthest that a detection without an id may lie from its track's prediction; 0 derives it
    # from the data. Too small breaks tracks up; too large swaps them. [the input's units]
    association_radius: 0.0

    # Detections before a track without a given id is published. More hide false alarms, and new
    # tracks appear later.
    confirm_hits: 3

    # How long a track lives without a detection. On a slow stream, the default allows at least five
    # frames, and so does any value that is under two. [s]
    track_timeout: 2.0

    # How long a missed track is still published, as a prediction. Below 0, a track with a given id
    # is published until track_timeout, and one without for two missed frames. [s]
    coast_time: -1.0

    # The limit on live tracks. Detections that would start more are dropped and counted.
    max_tracks: 100000

    # Detections that score below this are ignored; 0 keeps all.
    min_score: 0.0

    # Track only these classes, with commas between them; empty tracks all.
    track_classes: ''

    # Track in this fixed coordinate system, through /tf and /tf_static. Set it on a moving robot,
    # or for sensors that each have their own. Empty tracks in the input's.
    target_frame: ''

    # Publish the tracks in this coordinate system, such as base_link. They are still tracked in
    # target_frame, and velocities stay relative to it. Empty publishes them as tracked.
    output_frame: ''

    # The latitude and longitude in degrees, and the height in metres, from which GNSS fixes are
    # measured east, north and up, with commas between them. Empty is the first fix.
    gnss_origin: ''

    # Pick one track as the target and stay on it: nearest, largest, or a track's id. The node
    # publishes it on ~/target. Empty picks none, until a point comes on ~/follow.
    follow: ''

    # Several topics to track together, with commas between them; empty is detections.
    input_topics: ''

    # How much later than it measures a sensor stamps its detections. [s]
    input_delay: 0.0

    # How late a detection, or the transform that it needs, may come and still be used. [s]
    max_delay: 0.5

    # Above 0, the node publishes tracks for its present at this rate. 0 publishes once for each
    # input, lag frames behind it. [Hz]
    output_rate: 0.0

    # How far ahead the predicted paths reach; 0 for none. [s]
    prediction_horizon: 1.0

    # The message type on the input topic, such as sensor_msgs/msg/PointCloud2; auto takes the
    # publisher's.
    input_type: auto

    # What to track where a detection has both a box and a pose, as in vision_msgs or yolo_ros:
    # bbox, or hypothesis for the pose. auto takes the pose where the detector fills it in. [auto,
    # bbox, hypothesis]
    position_source: auto

    # Publish a transform for each track on /tf.
    publish_tf: false

    # One axis's own design. These defaults mean that the shared value holds.
    axes.x.target_order: 0
    axes.x.turn_rate: -0.1
    axes.x.jitter_order: -1
    axes.x.pole: -0.01
    axes.y.target_order: 0
    axes.y.turn_rate: -0.1
    axes.y.jitter_order: -1
    axes.y.pole: -0.01
    axes.z.target_order: 0
    axes.z.turn_rate: -0.1
    axes.z.jitter_order: -1
    axes.z.pole: -0.01

    # Where the detections are, in a message type that augtrack does not know.
    fields.items: ''
    fields.position: ''
    fields.orientation: ''
    fields.size: ''
    fields.id: ''
    fields.class: ''
    fields.covariance: ''
    fields.score: ''
    fields.stamp: ''
    fields.frame: ''
    fields.keep: ''
    fields.class_names: ''

    # An input or a class may have settings of its own:
    # inputs.2.min_score: 0.5
    # classes.traffic light.track_timeout: 5.0
