"""What comes in: the topics of detections, and the transforms."""
