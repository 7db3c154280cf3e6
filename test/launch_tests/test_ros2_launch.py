"""The launch files through the real `ros2 launch`."""

import os
import re
import shutil
import signal
import subprocess

import pytest

from augtrack_ros.node.private import private_domain
from test.node.harness import ROOT, TIMEOUT, probing

from sensor_msgs.msg import MultiDOFJointState  # isort: skip (the harness skips without ROS)

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="no ros2 command here")
LAUNCH = ["ros2", "launch", "--noninteractive", "augtrack"]


@pytest.fixture(autouse=True)
def domain():
    with private_domain():
        yield


@pytest.mark.parametrize(
    "argument, named",
    [("params_file:=absent.yaml", "absent.yaml"), ("pole:=1.2", "pole: '1.2' is not valid")],
)
@pytest.mark.parametrize("file", ["tracker.launch.py", "demo.launch.py"])
def test_bad_input_ends_the_launch_with_one_line(file, argument, named):
    result = subprocess.run(
        [*LAUNCH, file, argument], capture_output=True, text=True, timeout=TIMEOUT
    )
    output = result.stdout + result.stderr
    (line,) = [line for line in output.splitlines() if line.startswith("[tracker-")]
    assert named in line
    assert result.returncode != 0
    assert "Traceback" not in output


def test_the_demo_tracks_its_scene_in_any_namespace():
    command = [*LAUNCH, "demo.launch.py", "namespace:=robot1", "input_topic:=scene"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as launch:
        try:
            with probing() as probe:
                tracks = probe.collect("/robot1/tracker/tracks", MultiDOFJointState)
                probe.wait(lambda: tracks and tracks[-1].joint_names)
        finally:
            launch.send_signal(signal.SIGINT)
        output, _ = launch.communicate(timeout=TIMEOUT)
    assert output.count("process has finished cleanly") == 2
    assert launch.returncode == 0


@pytest.mark.parametrize(
    ("namespace", "node"), [([], "/tracker"), (["namespace:=a"], "/a/tracker")]
)
def test_the_viewers_are_given_the_name_of_the_node(tmp_path, namespace, node):
    """Two programs that note their arguments are installed where the viewers would be."""
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    notes = [tmp_path / "rviz2", tmp_path / "rqt_reconfigure"]
    for note in notes:
        (index / note.name).touch()
        (tmp_path / "share" / note.name).mkdir()
        program = tmp_path / "lib" / note.name / note.name
        program.parent.mkdir(parents=True)
        program.write_text(f'#!/bin/sh\necho "$@" > "{note}.part"\nmv "{note}.part" "{note}"\n')
        program.chmod(0o755)
    prefixes = {"AMENT_PREFIX_PATH": f"{tmp_path}:{os.environ['AMENT_PREFIX_PATH']}"}
    command = [*LAUNCH, "tracker.launch.py", "rviz:=true", "rqt:=true", *namespace]
    with subprocess.Popen(command, env=os.environ | prefixes) as launch:
        try:
            with probing() as probe:
                probe.wait(lambda: all(note.exists() for note in notes))
        finally:
            launch.send_signal(signal.SIGINT)
    rviz, rqt = (note.read_text().split() for note in notes)
    assert f"/tracker/markers:={node}/markers" in rviz
    assert rqt[0] == node


@pytest.mark.skipif(not shutil.which("launch_test"), reason="no launch_testing here")
def test_the_launch_test_in_the_docs_passes(tmp_path):
    (example,) = re.findall("```python\n(.*?)```", (ROOT / "docs/testing.md").read_text(), re.S)
    (tmp_path / "test_pipeline.py").write_text(example)
    subprocess.run(["launch_test", "test_pipeline.py"], cwd=tmp_path, check=True, timeout=60)
