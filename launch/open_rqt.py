"""Opens rqt_reconfigure on the node that is named, once this process has discovered that node.

rqt_reconfigure lists the nodes once, straight after joining the network, and so mostly opens
empty however long the node has run. It takes over a ROS context that has already been started,
and with it what that context has discovered.
"""

import sys
import time

import rclpy
from rcl_interfaces.srv import ListParameters

PATIENCE = 30.0  # seconds, after which rqt opens without the node
POLL = 0.1


def wait_for(node, name):
    """rqt needs both the node's name and its service, which discovery brings apart."""
    service = node.create_client(ListParameters, f"{name}/list_parameters")
    deadline = time.monotonic() + PATIENCE
    while rclpy.ok() and time.monotonic() < deadline:
        known = node.get_node_names_and_namespaces()
        if name in (f"{namespace.rstrip('/')}/{each}" for each, namespace in known):
            namespace, _, each = name.rpartition("/")
            offered = dict(node.get_service_names_and_types_by_node(each, namespace or "/"))
            if service.srv_name in offered and service.service_is_ready():
                return
        time.sleep(POLL)


def main():
    rclpy.init()
    # The context forgets what it has discovered when its last node goes, so this one stays.
    node = rclpy.create_node("_open_rqt", start_parameter_services=False)
    try:
        wait_for(node, sys.argv[1])
    except KeyboardInterrupt:
        return
    if rclpy.ok():
        from rqt_reconfigure.__main__ import main as open_rqt

        open_rqt(["rqt_reconfigure", *sys.argv[1:]])


if __name__ == "__main__":
    main()
