"""Has the tests work under `colcon test` as they do under `make test`."""

import logging
import os
import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent
PACKAGE = "augtrack_ros"


def import_the_compiled_package():
    """colcon compiles into its install folder, but tests in the source, which would come first."""
    path = sys.path[:]
    elsewhere = [folder for folder in path if Path(folder).resolve() != ROOT]
    if not any((ROOT / PACKAGE).rglob("*.so")) and PathFinder.find_spec(PACKAGE, elsewhere):
        sys.path[:] = elsewhere
    try:
        return Path(import_module(PACKAGE).__file__).resolve().parent
    finally:
        sys.path[:] = path


TESTED = import_the_compiled_package()


def pytest_report_header():
    return f"testing {TESTED}"


@pytest.fixture(scope="session", autouse=True)
def working_folder(tmp_path_factory):
    """The checkout, with the package that is tested: `python -m` looks in this folder first."""
    folder = ROOT
    if TESTED.parent != ROOT:
        folder = tmp_path_factory.mktemp("checkout")
        for entry in ROOT.iterdir():
            (folder / entry.name).symlink_to(TESTED if entry.name == PACKAGE else entry)
    before = Path.cwd()
    os.chdir(folder)
    yield
    os.chdir(before)


def pytest_configure(config):
    """Undoes two side effects of launch_testing's plugin, which a sourced ROS brings."""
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
