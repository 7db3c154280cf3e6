"""Which topics a user may have meant, where nothing publishes the one that was named."""

from difflib import SequenceMatcher

from rclpy.node import Node
from rclpy.utilities import get_rmw_implementation_identifier

from augtrack_ros.messages.decoder import is_known

_MOST = 8
_ALIKE = 0.8  # names this similar are offered whatever their type


def other_topics(node: Node, wanted: str) -> str:
    """Words on the topics that others publish and that could be tracked, the likeliest first."""
    own = node.get_publisher_names_and_types_by_node(node.get_name(), node.get_namespace())
    found = []
    for topic, types in node.get_topic_names_and_types():
        likeness = SequenceMatcher(None, wanted, topic).ratio()
        suits = likeness >= _ALIKE or any(map(is_known, types))
        if suits and topic not in dict(own) and node.count_publishers(topic):
            found.append((-likeness, f"{topic} ({types[0]})"))
    if not found:
        nothing = "nor is there another topic of a type that the tracker knows"
        return "; ".join(filter(None, [nothing, router_hint()]))
    return "these could be tracked: " + ", ".join(text for _, text in sorted(found)[:_MOST])


def router_hint() -> str:
    """Why nodes may not find each other, where the middleware is one that needs a router."""
    if "zenoh" not in get_rmw_implementation_identifier():
        return ""
    return "with rmw_zenoh, nodes need a router: start `ros2 run rmw_zenoh_cpp rmw_zenohd` first"
