"""The manifest, the generated files and what an installation holds."""

import ast
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from augtrack_ros import __version__
from test.packaging.generated import FILES, ROOT

MANIFEST = ElementTree.parse(ROOT / "package.xml")
# rosdep knows rosbags only as a pip package, which a ROS release may not depend on.
WITH_ROSBAGS = {"rosbags", "lz4", "backports", "compression"}
# A robot with no screen should not have to install Qt.
VIEWERS = {"rqt_reconfigure"}
NOT_IN_THE_MANIFEST = {"augtrack_ros", *WITH_ROSBAGS, *VIEWERS, *sys.stdlib_module_names}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.partition(".")[0]


@pytest.fixture
def prefix():
    """Where pip or colcon has installed the package."""
    for folder in [*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix]:
        if Path(folder, "share/ament_index/resource_index/packages/augtrack").exists():
            return Path(folder)
    pytest.skip("augtrack is not installed; `make test` and `colcon test` run this")


@pytest.mark.parametrize("path", FILES)
def test_a_generated_file_is_current(path):
    assert (ROOT / path).read_text() == FILES[path](), "run `make parameters`"


def test_the_manifest_has_the_package_version():
    assert MANIFEST.findtext("version") == __version__


def test_the_manifest_lists_everything_that_is_imported():
    sources = [*ROOT.glob("augtrack_ros/**/*.py"), *ROOT.glob("launch/*.py")]
    imported = {package for path in sources for package in imported_packages(path)}
    listed = {entry.text.removeprefix("python3-") for entry in MANIFEST.iter("exec_depend")}
    assert imported - NOT_IN_THE_MANIFEST - listed == set()


def test_launch_and_config_files_are_installed_where_ament_looks(prefix):
    for path in [ROOT / "package.xml", *ROOT.glob("launch/*.*"), *ROOT.glob("config/*")]:
        installed = prefix / "share" / "augtrack" / path.relative_to(ROOT)
        assert installed.read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    "path", ["bin/augtrack", "lib/augtrack/augtrack", "lib/augtrack/tracker", "lib/augtrack/scene"]
)
def test_an_executable_runs_from_outside_the_checkout(prefix, path, tmp_path):
    usage = subprocess.check_output([prefix / path, "--help"], cwd=tmp_path, text=True, timeout=60)
    assert usage.startswith(f"usage: {Path(path).name} ")
