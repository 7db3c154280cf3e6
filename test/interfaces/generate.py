"""Generate the tests' message packages into this virtual environment, if it cannot import them.

vision_msgs and tf2_msgs have no wheel. The definitions here are our own: they hold only the types
that the tracker uses, with the real packages' fields, and the real rosidl turns them into code.
--random adds random_msgs, whose types are drawn at random, for rclpy to serialise and us to read.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

from random_types import random_definitions

HERE = Path(__file__).resolve().parent
RANDOM_PACKAGE = "random_msgs"
RANDOM_TYPES = 3  # each takes seconds to build

# No package.xml is kept in the tree, where rosdep or colcon could take it for the real package's.
MANIFEST = """<package format="3">
  <name>{package}</name>
  <version>0.0.0</version>
  <description>The part of {package} that the tests of augtrack need.</description>
  {maintainer}
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""


def generate(package, folder):
    """Build `package` in the scratch `folder`, and install it under sys.prefix."""
    source, build = folder / "source", folder / "build"
    if package == RANDOM_PACKAGE:
        (source / "msg").mkdir(parents=True)
        for name, text in random_definitions(seed=0, count=RANDOM_TYPES).items():
            (source / "msg" / f"{name}.msg").write_text(text)
    else:
        shutil.copytree(HERE / package, source)
    shutil.copy(HERE / "CMakeLists.txt", source)
    ours = (HERE.parents[1] / "package.xml").read_text().splitlines()
    maintainer = next(line.strip() for line in ours if "<maintainer" in line)
    (source / "package.xml").write_text(MANIFEST.format(package=package, maintainer=maintainer))

    prefixes = os.environ.get("AMENT_PREFIX_PATH") or sys.prefix
    environment = os.environ | {
        "AMENT_PREFIX_PATH": prefixes,
        "CMAKE_PREFIX_PATH": prefixes,
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
    }
    settings = {
        "PACKAGE": package,
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": sys.prefix,
        "PYTHON_INSTALL_DIR": os.path.relpath(sysconfig.get_path("platlib"), sys.prefix),
        "Python3_EXECUTABLE": sys.executable,
    }
    for arguments in (
        ["-S", source, "-B", build, *(f"-D{name}={value}" for name, value in settings.items())],
        ["--build", build, "--parallel", str(os.cpu_count() or 1)],
        ["--install", build],
    ):
        step = subprocess.run(
            ["cmake", *arguments], env=environment, capture_output=True, text=True
        )
        if step.returncode:
            sys.exit(
                f"{step.stdout}{step.stderr}\nCould not generate {package}. "
                "It needs a C++ compiler and Python's headers (apt install g++ python3-dev)."
            )


def main():
    if sys.prefix == sys.base_prefix:
        sys.exit("Run this with a virtual environment's Python: it installs into that environment.")
    packages = sorted(messages.parent.name for messages in HERE.glob("*/msg"))
    for package in packages + [RANDOM_PACKAGE] * ("--random" in sys.argv):
        # This folder is on sys.path, so a package without an origin is only our definitions.
        found = find_spec(package)
        if found is None or found.origin is None:
            print(f"Generating {package} for the tests", flush=True)
            with tempfile.TemporaryDirectory() as folder:
                generate(package, Path(folder))


if __name__ == "__main__":
    main()
