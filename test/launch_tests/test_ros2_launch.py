"""The launch files through the real `ros2 launch`."""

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


@pytest.mark.skipif(not shutil.which("launch_test"), reason="no launch_testing here")
def test_the_launch_test_in_the_docs_passes(tmp_path):
    (example,) = re.findall("```python\n(.*?)```", (ROOT / "docs/testing.md").read_text(), re.S)
    (tmp_path / "test_pipeline.py").write_text(example)
    subprocess.run(["launch_test", "test_pipeline.py"], cwd=tmp_path, check=True, timeout=60)
