import sys
from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

# pip leaves this folder off the path, and colcon's --symlink-install runs a link to this file.
sys.path.insert(0, str(Path(__file__).resolve().parent))

from compiling.command import BuildCython, compiled_modules

manifest = ElementTree.parse(Path(__file__).with_name("package.xml"))

setup(
    name="augtrack",
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    maintainer=manifest.findtext("maintainer"),
    maintainer_email=manifest.find("maintainer").get("email"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["augtrack_ros", "augtrack_ros.*"]),
    package_data={"": ["*.pxd"]},
    ext_modules=compiled_modules(),
    cmdclass={"build_ext": BuildCython},
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "PyYAML>=5.4",
        "pandas>=1.3",
        "tqdm",
    ],
    extras_require={
        "ros": ["ros-rclpy[fastrtps]", "ros-common-interfaces"],
        "bags": ["rosbags>=0.11", "lz4", "backports.zstd; python_version < '3.14'"],
        "plot": ["matplotlib>=3.5"],
        # launch_testing's plugin fails with pytest 8 on Humble and Jazzy.
        "test": [
            "pytest<8",
            "Cython>=0.29.28",
            "hypothesis",
            "mpmath",
            "mcap",
            "mcap-ros2-support",
            # It needs a newer SciPy and matplotlib than Humble has.
            "supervision; python_version >= '3.11'",
        ],
    },
    entry_points={
        "console_scripts": [
            "augtrack = augtrack_ros.cli.main:main",
            "augtrack-tracker = augtrack_ros.node.main:main",
            "augtrack-scene = augtrack_ros.node.demo.scene:main",
        ]
    },
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/augtrack"]),
        ("share/augtrack", ["package.xml"]),
        ("share/augtrack/launch", glob("launch/*.*")),
        ("share/augtrack/config", glob("config/*")),
        # ros2 run and launch look here, while pip and colcon put entry points in bin/.
        ("lib/augtrack", glob("libexec/*")),
    ],
)
