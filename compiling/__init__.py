"""The build step that compiles the modules which have a .pxd. It is not installed."""
