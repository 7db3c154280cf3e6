"""Serialised ROS 2 messages to frames, and tracks to serialised messages, with no ROS needed."""
