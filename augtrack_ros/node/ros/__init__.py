"""The use of rclpy that all our nodes share."""
