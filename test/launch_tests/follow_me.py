"""What must hold of the follow-me demo, whether launch or subprocesses started it."""

import numpy as np

from augtrack_ros.node.demo.follow_scene import PILLAR
from test.node.harness import SECOND, probing, stamp_of, xyz

from geometry_msgs.msg import PoseStamped  # isort: skip (the harness skips where ROS is absent)
from visualization_msgs.msg import MarkerArray  # isort: skip


def check_setting_off():
    with probing() as probe:
        scenes = probe.collect("/scene/markers", MarkerArray)
        probe.wait(
            lambda: scenes and place(scenes[-1], "robot")[1] > place(scenes[0], "robot")[1] + 0.1
        )


def check_following():
    """Watch until the walker has come out from behind the pillar."""
    with probing() as probe:
        targets = probe.collect("/tracker/target", PoseStamped)
        scenes = probe.collect("/scene/markers", MarkerArray)
        probe.wait(lambda: scenes and place(scenes[-1], "walker")[0] < -1.5)
    times = np.array([stamp_of(scene.markers[0]) for scene in scenes]) / SECOND
    walker, robot = (
        np.array([place(each, name) for each in scenes]) for name in ("walker", "robot")
    )
    stamps = np.array(list(map(stamp_of, targets))) / SECOND
    found = np.array([xyz(target.pose.position)[:2] for target in targets])
    watched = (stamps >= times[0]) & (stamps <= times[-1])
    truth = np.column_stack([np.interp(stamps, times, axis) for axis in walker.T])
    errors, holes = np.linalg.norm(found - truth, axis=1)[watched], np.diff(stamps[watched])
    print(f"the largest error is {errors.max():.3f} m, and the longest hole {holes.max():.3f} s")

    assert truth[watched][0, 0] > PILLAR[0] + 1 and stamps[-1] > times[-1] - 0.5
    assert np.linalg.norm(robot[-1] - robot[0]) > 3
    assert errors.max() < 0.3
    return holes.max()


def place(scene, name):
    return next(xyz(marker.pose.position)[:2] for marker in scene.markers if marker.ns == name)
