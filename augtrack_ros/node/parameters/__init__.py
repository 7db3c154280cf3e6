"""The settings, from the command line and while the node runs."""
