"""The build step that compiles the modules which import cython. It is not installed."""
