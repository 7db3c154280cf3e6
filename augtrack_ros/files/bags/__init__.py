"""ROS 1 and ROS 2 bags, whole or cut short, converted as the node converts messages."""
