"""What goes out: the topics of tracks, and when they are due."""
