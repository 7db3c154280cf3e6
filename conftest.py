from contextlib import suppress

import pytest


def pytest_configure(config):
    """Keep a module that skips itself from taking its whole folder with it.

    launch_testing's plugin imports each module while pytest lists the folder, so the skip would
    reach the folder, and `colcon test` would pass with most tests never collected.
    """
    plugin = config.pluginmanager.get_plugin("launch_testing")
    if find := getattr(plugin, "find_launch_test_entrypoint", None):

        def find_unless_skipped(path):
            with suppress(pytest.skip.Exception):
                return find(path)

        plugin.find_launch_test_entrypoint = find_unless_skipped
