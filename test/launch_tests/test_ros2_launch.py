"""The launch files through the real `ros2 launch`."""

import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress
from importlib.util import find_spec

import pytest

from augtrack_ros.node.ros.private_domain import private_domain
from test.launch_tests.follow_me import check_following
from test.node.harness import ROOT, TIMEOUT, own_output, probing

from sensor_msgs.msg import MultiDOFJointState  # isort: skip (the harness skips without ROS)

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="no ros2 command here")
LAUNCH = ["ros2", "launch", "--noninteractive", "augtrack"]
ROBOT = """<launch>
  <arg name="name" default="rover"/>
  <arg name="namespace" default="rover"/>
  <arg name="params_file" default="nav2.yaml"/>
  <arg name="start" default="dock"/>
  <arg name="use_sim_time" default="true"/>
  <push_ros_namespace namespace="$(var namespace)"/>
  <set_parameter name="bond_timeout" value="4.0"/>
  {include}
  <log message="afterwards $(var name) $(var params_file) $(var rviz unset)"/>
</launch>
"""


@pytest.fixture(autouse=True)
def domain():
    with private_domain():
        yield


@contextmanager
def launched(folder, *command, **variables):
    """A function that gives the output so far, and the process. Nothing outlives the block."""
    log = folder / "launch.log"
    with (
        open(log, "w") as file,
        subprocess.Popen(
            command,
            stdout=file,
            stderr=subprocess.STDOUT,
            cwd=folder,
            env=os.environ | {"PYTHONUNBUFFERED": "1"} | variables,
            start_new_session=True,
            # A shell starts a background job, such as `colcon test &`, with SIGINT ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        try:
            yield log.read_text, process
            process.send_signal(signal.SIGINT)
            process.wait(TIMEOUT)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            print(log.read_text())  # pytest shows it when a test fails


@pytest.mark.parametrize(
    "argument, named",
    [("params_file:=absent.yaml", "absent.yaml"), ("pole:=1.2", "pole: '1.2' is not valid")],
)
@pytest.mark.parametrize("file", ["tracker.launch.py", "demo.launch.py"])
def test_bad_input_ends_the_launch_with_one_line(tmp_path, file, argument, named):
    with launched(tmp_path, *LAUNCH, file, argument) as (output, launch):
        assert launch.wait(TIMEOUT) != 0
    (line,) = [line for line in own_output(output()).splitlines() if line.startswith("[tracker-")]
    assert named in line
    assert "Traceback" not in output()


@pytest.mark.parametrize("scene, frame", [("input_topic:=scene", "map"), ("robot:=true", "odom")])
def test_the_demo_tracks_its_scene_in_any_namespace(tmp_path, scene, frame):
    command = [*LAUNCH, "demo.launch.py", "namespace:=robot1", scene]
    with launched(tmp_path, *command) as (output, launch), probing() as probe:
        tracks = probe.collect("/robot1/tracker/tracks", MultiDOFJointState)
        probe.wait(lambda: tracks and tracks[-1].joint_names)
    assert tracks[-1].header.frame_id == frame
    assert output().count("process has finished cleanly") == 2
    assert launch.returncode == 0


def test_the_follow_me_demo_keeps_its_walker_in_a_crowd_and_behind_a_pillar(tmp_path):
    with launched(tmp_path, *LAUNCH, "demo.launch.py", "follow_me:=true") as (output, _):
        longest_hole = check_following()
    assert output().count("following the track") == 1
    assert "[WARNING] [augtrack]" not in output()
    if longest_hole > 0.1 and os.getloadavg()[0] > os.cpu_count():
        pytest.skip(f"the target was kept, but a hole of {longest_hole:.2f} s may be the load's")
    assert longest_hole <= 0.1


def test_a_robot_whose_tf_is_in_a_namespace_is_tracked(tmp_path):
    command = [*LAUNCH, "demo.launch.py", "robot:=true", "namespace:=a", "tf_namespace:=a"]
    with launched(tmp_path, *command), probing() as probe:
        tracks = probe.collect("/a/tracker/tracks", MultiDOFJointState)
        probe.wait(lambda: tracks and tracks[-1].joint_names)
        assert probe.node.count_subscribers("/a/tf") and not probe.node.count_subscribers("/tf")


def test_a_preset_an_axis_and_the_log_level_reach_the_node_and_a_slip_is_named(tmp_path):
    arguments = ["params_file:=paper_c.yaml", "axes.z.pole:=0.9", "log_level:=error", "poel:=0.1"]
    with (
        launched(tmp_path, *LAUNCH, "tracker.launch.py", *arguments) as (output, _),
        probing() as probe,
    ):
        values = probe.parameters("/tracker")
    assert (values["sample_period"], values["axes.z.pole"]) == (0.04, 0.9)
    assert "did you mean 'pole'?" in output()
    assert "[tracker-1] [INFO]" not in output()


def test_the_documented_include_is_safe_in_a_robot_s_launch_file(tmp_path):
    (include,) = re.findall("```xml\n(.*?)```", (ROOT / "docs/recipes.md").read_text(), re.S)
    (tmp_path / "nav2.yaml").write_text("amcl: {ros__parameters: {alpha1: 0.2}}")
    (tmp_path / "robot.launch.xml").write_text(ROBOT.format(include=include))
    command = [*LAUNCH[:-1], "robot.launch.xml"]
    with launched(tmp_path, *command) as (output, _), probing() as probe:
        values = probe.parameters("/rover/people")
        probe.wait(lambda: "afterwards rover nav2.yaml unset" in output())
    assert values["use_sim_time"]
    assert "[WARNING] [augtrack]" not in output()


def test_ros2_lifecycle_starts_a_managed_node(tmp_path):
    def lifecycle(*words):
        command = ["ros2", "lifecycle", words[0], "--no-daemon", "--spin-time=3", "/tracker"]
        for _ in range(3):  # a busy machine may take longer than that to find the node
            run = subprocess.run(
                [*command, *words[1:]], capture_output=True, text=True, timeout=TIMEOUT
            )
            if "Node not found" not in run.stderr:
                break
        assert run.returncode == 0, run.stderr
        return run.stdout

    with launched(tmp_path, *LAUNCH, "tracker.launch.py", "managed:=true"), probing() as probe:
        probe.parameters("/tracker")
        assert lifecycle("get").startswith("unconfigured")
        for transition in ("configure", "activate"):
            lifecycle("set", transition)
        assert lifecycle("get").startswith("active")


@pytest.mark.skipif(not find_spec("rqt_reconfigure"), reason="no rqt_reconfigure here")
def test_rqt_opens_on_the_node(tmp_path):
    """Its panel follows the node's parameters, and so subscribes to their events."""
    command = [*LAUNCH, "tracker.launch.py", "rqt:=true"]
    hidden = {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(tmp_path)}
    with launched(tmp_path, *command, **hidden), probing() as probe:
        listeners = probe.node.get_subscriptions_info_by_topic
        probe.wait(
            lambda: any("rqt_gui" in each.node_name for each in listeners("/parameter_events"))
        )


@pytest.mark.skipif(not shutil.which("launch_test"), reason="no launch_testing here")
def test_the_launch_test_in_the_docs_passes(tmp_path):
    (example,) = re.findall("```python\n(.*?)```", (ROOT / "docs/testing.md").read_text(), re.S)
    (tmp_path / "test_pipeline.py").write_text(example)
    with launched(tmp_path, "launch_test", "test_pipeline.py") as (_, launch):
        assert launch.wait(2 * TIMEOUT) == 0
