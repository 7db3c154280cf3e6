"""Generated scenes, for trying the tracker with no robot."""
