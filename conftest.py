"""Undoes two side effects of launch_testing's plugin, which pytest loads under a sourced ROS."""

import logging
from contextlib import suppress

import pytest


def pytest_configure(config):
    # With launch's class, no logger propagates, and caplog sees nothing.
    logging.setLoggerClass(logging.Logger)

    # The plugin imports each module while pytest lists the folder. One that skips itself would
    # skip the folder, and `colcon test` would pass with most tests never collected.
    plugin = config.pluginmanager.get_plugin("launch_testing")
    if find := getattr(plugin, "find_launch_test_entrypoint", None):

        def find_unless_skipped(path):
            with suppress(pytest.skip.Exception):
                return find(path)

        plugin.find_launch_test_entrypoint = find_unless_skipped
