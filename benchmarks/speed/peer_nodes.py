"""The nodes that ours is measured beside. The one argument is `relay` or `filterpy`."""

import sys
from contextlib import suppress

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, Transform, Twist
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import MultiDOFJointState

from augtrack_ros.node.inputs.backlog import DEPTH
from benchmarks.speed.peers import FilterpyTracks


def relay(node: Node) -> None:
    publisher = node.create_publisher(PoseStamped, "~/tracks", 100)
    node.create_subscription(PoseStamped, "detections", publisher.publish, DEPTH)


def filterpy(node: Node) -> None:
    from vision_msgs.msg import Detection2DArray

    tracks = FilterpyTracks()
    publisher = node.create_publisher(MultiDOFJointState, "~/tracks", 100)

    def track(message: Detection2DArray) -> None:
        output = MultiDOFJointState(header=message.header)
        for detection in message.detections:
            center = detection.bbox.center.position
            x, y, vx, vy = tracks.update(detection.id, np.array([center.x, center.y])).tolist()
            transform, twist = Transform(), Twist()
            transform.translation.x, transform.translation.y = x, y
            twist.linear.x, twist.linear.y = vx, vy
            output.joint_names.append(detection.id)
            output.transforms.append(transform)
            output.twist.append(twist)
        publisher.publish(output)

    node.create_subscription(Detection2DArray, "detections", track, 100)


if __name__ == "__main__":
    rclpy.init()
    peer = Node("peer", namespace="peer")
    {"relay": relay, "filterpy": filterpy}[sys.argv[1]](peer)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(peer)
