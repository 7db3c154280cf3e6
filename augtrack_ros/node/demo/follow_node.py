"""Runs the follow-me scene in real time, with the tracker in the loop."""

import itertools
import math
import time

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.time import Time
from visualization_msgs.msg import Marker, MarkerArray

from augtrack_ros.node.clients.player import Player
from augtrack_ros.node.demo import follow_scene
from augtrack_ros.node.demo.follow_scene import FRAME_RATE, FollowScene
from augtrack_ros.node.demo.robot_scene import BODY, FIXED_FRAME
from augtrack_ros.node.ros.polling import subscribe, take
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from augtrack_ros.tracking.frames.poses import IDENTITY, Pose, compose
from augtrack_ros.tracking.frames.recorded import Transforms

_TICKS_A_FRAME = 3  # the robot moves, and its transform is sent, at each tick
_TICK = NANOSECONDS // (FRAME_RATE * _TICKS_A_FRAME)
_STALE = NANOSECONDS // 2  # the robot stops once its target is this old
_SHAPES = {  # a shape, its size and its colour
    "pillar": (Marker.CYLINDER, (2 * follow_scene.PILLAR_RADIUS,) * 2 + (2.0,), (0.7, 0.7, 0.7, 1)),
    "robot": (Marker.CUBE, (0.5, 0.35, 0.25), (1.0, 0.6, 0.1, 1)),
    "walker": (Marker.CYLINDER, (0.4, 0.4, 1.7), (0.2, 0.9, 0.3, 0.3)),
    "crowd": (Marker.CYLINDER, (0.4, 0.4, 1.7), (0.6, 0.6, 0.9, 0.3)),
}


def follow_me(node: Node, until: object) -> None:
    """Publish `detections`, /tf and the truth on `scene/markers`, and drive towards `target`."""
    player, scene = Player(node, "geometry_msgs/msg/PoseArray", until), FollowScene()
    player.offer_transforms()
    targets = subscribe(node, PoseStamped, "target", QoSProfile(depth=1))
    truth = node.create_publisher(MarkerArray, "scene/markers", 10)
    player.wait_for_subscriber(math.inf)  # or the walker would be gone before it is picked
    start, target, heard = time.time_ns(), None, 0
    for tick in itertools.count():
        now = start + tick * _TICK
        time.sleep(max(0, now - time.time_ns()) / NANOSECONDS)
        if until:
            return
        if taken := take(targets):
            target, heard = _place(deserialize_message(taken[0], PoseStamped), scene.robot), now
        scene.advance(_TICK / NANOSECONDS, target if now - heard < _STALE else None)
        player.send(Transforms([(FIXED_FRAME, BODY, now, scene.robot)]))
        if tick % _TICKS_A_FRAME == 0:
            player.send(Frame(now, scene.detections(), frame_id=BODY))
            if truth.get_subscription_count():
                truth.publish(_drawn(scene, now))


def _place(target: PoseStamped, robot: Pose) -> np.ndarray:
    """On the floor, whether `output_frame` is the robot's or not."""
    seen_from = robot if target.header.frame_id == BODY else IDENTITY
    position = target.pose.position
    return np.array(compose(seen_from, (position.x, position.y, *IDENTITY[2:]))[:2])


def _drawn(scene: FollowScene, now: int) -> MarkerArray:
    walker, *crowd = follow_scene.people(scene.time).tolist()
    things = [("pillar", follow_scene.PILLAR.tolist()), ("robot", scene.robot), ("walker", walker)]
    markers = []
    for number, (name, place) in enumerate([*things, *(("crowd", each) for each in crowd)]):
        shape, size, colour = _SHAPES[name]
        marker = Marker(ns=name, id=number, type=shape, lifetime=Duration(seconds=1).to_msg())
        marker.header.stamp, marker.header.frame_id = Time(nanoseconds=now).to_msg(), FIXED_FRAME
        marker.scale.x, marker.scale.y, marker.scale.z = size
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = map(float, colour)
        position, turn = marker.pose.position, marker.pose.orientation
        position.x, position.y, position.z = float(place[0]), float(place[1]), size[2] / 2
        turn.z, turn.w = map(float, place[5:] if name == "robot" else IDENTITY[5:])
        markers.append(marker)
    return MarkerArray(markers=markers)
