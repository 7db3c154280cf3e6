"""The ROS 2 node and its clients: the only code that imports rclpy."""
