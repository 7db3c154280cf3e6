"""CDR, the bytes in which ROS 2 sends and records a message."""
