"""What the launch files decide, on machines with or without launch."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from augtrack_ros.config import PARAMETERS

ROOT = Path(__file__).resolve().parents[2]
planning = SimpleNamespace(**runpy.run_path(str(ROOT / "launch/plan.py")))
Plan = planning.Plan
# What Nav2's bringup has in scope, and some names of a robot's own.
PARENT = {
    "namespace": "rover",
    "use_namespace": "true",
    "params_file": "nav2_params.yaml",
    "slam_params_file": "slam.yaml",
    "map": "office.yaml",
    "autostart": "true",
    "use_rviz": "true",
    "use_sim_time": "true",
    "name": "rover",
    "ros_namespace": "/rover",
    "global_params": [("bond_timeout", 4.0)],
}


def after(flag, arguments):
    return [value for word, value in zip(arguments, arguments[1:], strict=False) if word == flag]


def test_with_no_arguments_the_node_gets_the_default_file_alone():
    plan = Plan({})
    arguments = ["--config", str(ROOT / "config/default.yaml")]
    assert plan.tracker() == (arguments, [("detections", "detections")])
    assert not any(map(plan.wants, ["rviz", "rqt", "managed"]))


def test_every_parameter_is_an_argument_with_a_description_of_its_own():
    descriptions = [description for _, description in planning.ARGUMENTS.values()]
    assert PARAMETERS.keys() <= planning.ARGUMENTS.keys()
    assert len(set(descriptions)) == len(descriptions)


@pytest.mark.parametrize(
    "name, value",
    [
        ("pole", "5e-1"),
        ("axes.z.pole", "0.9"),
        ("input_topics", "/lidar, /radar"),
        ("inputs.2.fields.position", "pose.position"),
        ("classes.traffic light.track_timeout", "5"),
        ("qos_overrides./detections.subscription.depth", "5"),
    ],
)
def test_a_parameter_reaches_the_node_as_it_was_typed(name, value):
    plan = Plan({name: value})
    assert after("-p", plan.tracker().arguments) == [f"{name}:={value}"]
    assert list(plan.warnings()) == []


def test_the_node_s_own_options_come_before_those_of_ros():
    given = {"params_file": "camera.yaml", "managed": "True", "log_level": "debug", "lag": "0"}
    expected = "--managed --config camera.yaml -p lag:=0 --ros-args --log-level debug"
    assert Plan(given).tracker().arguments == expected.split()


def test_a_switch_that_is_neither_true_nor_false_is_refused():
    with pytest.raises(ValueError, match="managed: 'yes' is not valid; it must be true or false"):
        Plan({"managed": "yes"}).tracker()


@pytest.mark.parametrize(
    "slip, meant",
    [
        ("poel", "pole"),
        ("lga", "lag"),
        ("Lag", "lag"),
        ("param_file", "params_file"),
        ("input-topic", "input_topic"),
        ("axis.z.pole", "axes.z.pole"),
        ("rviz2", "rviz"),
    ],
)
def test_a_near_miss_is_named_and_not_passed_on(slip, meant):
    plan = Plan({slip: "1"})
    (warning,) = plan.warnings()
    assert f"'{slip}'" in warning
    assert warning.endswith(f"did you mean '{meant}'?")
    assert plan.tracker() == Plan({}).tracker()


def test_a_parent_s_own_arguments_are_not_taken_for_slips():
    assert list(Plan(PARENT).warnings()) == []


def test_with_the_prefix_only_the_parent_s_clock_and_pushed_namespace_hold():
    plan = Plan(PARENT | {"start": "dock", "augtrack.lag": "0"})
    assert plan.tracker() == Plan({"use_sim_time": "true", "lag": "0"}).tracker()
    assert plan.node == "/rover/tracker"
    assert list(plan.warnings()) == []


def test_with_the_prefix_every_unknown_argument_is_named():
    (warning,) = Plan({"augtrack.colour": "red"}).warnings()
    assert "'augtrack.colour'" in warning


def test_of_a_parent_s_values_for_all_nodes_the_tracker_gets_its_own():
    shared = [("bond_timeout", 4.0), ("use_sim_time", True), "/all.yaml"]
    assert planning.without_foreign(shared) == shared[1:]


@pytest.mark.parametrize(
    "given, node",
    [
        ({}, "/tracker"),
        ({"namespace": "/"}, "/tracker"),
        ({"namespace": "a/b/", "name": "people"}, "/a/b/people"),
        ({"namespace": "b", "ros_namespace": "/a"}, "/a/b/tracker"),
        ({"namespace": "/b", "ros_namespace": "/a"}, "/b/tracker"),
    ],
)
def test_the_viewers_are_given_the_full_name_of_the_node(given, node):
    displays = yaml.safe_load((ROOT / "config/tracker.rviz").read_text())["Visualization Manager"]
    entries = displays["Displays"] + displays["Tools"]
    topics = {entry["Topic"]["Value"] for entry in entries if "Topic" in entry}
    assert Plan(given).node == node
    remapped = dict(Plan(given).rviz().remappings)
    assert remapped.keys() == topics
    assert (remapped["/tracker/markers"], remapped["/tracker/follow"]) == (
        f"{node}/markers",
        f"{node}/follow",
    )


@pytest.mark.parametrize(
    "given, file, frame",
    [
        ({}, "lag: 0", "map"),
        ({}, "target_frame: ''", "map"),
        ({}, "not: [yaml", "map"),
        ({}, "target_frame: odom", "odom"),
        ({}, "/**: {ros__parameters: {target_frame: odom}}", "odom"),
        ({"target_frame": "world"}, "target_frame: odom", "world"),
        ({"target_frame": "world", "fixed_frame": "base_link"}, "lag: 0", "base_link"),
        (
            {"namespace": "b"},
            "a/tracker: {ros__parameters: {target_frame: a}}\n"
            "b: {tracker: {ros__parameters: {target_frame: b}}}",
            "b",
        ),
        (
            {},
            "scan_filter: {ros__parameters: {target_frame: laser}}\n"
            "tracker: {ros__parameters: {lag: 0}}",
            "map",
        ),
    ],
)
def test_rviz_s_frame_follows_the_target_frame_unless_given(tmp_path, given, file, frame):
    path = tmp_path / "params.yaml"
    path.write_text(file)
    assert after("-f", Plan(given | {"params_file": str(path)}).rviz().arguments) == [frame]


def test_rviz_is_on_the_node_s_clock():
    simulated = {"params_file": str(Path(__file__).with_name("user_params.yaml"))}
    assert after("-p", Plan(simulated).rviz().arguments) == ["use_sim_time:=true"]
    assert after("-p", Plan(simulated | {"use_sim_time": "false"}).rviz().arguments) == []


def test_the_demo_s_scene_is_published_where_the_tracker_listens():
    assert Plan({"input_topic": "in"}).scene("") == ([], [("detections", "in")])
    scene = Plan({"input_topics": "a, b"}).scene("robot")
    assert scene == (["--robot"], [("lidar/objects", "a"), ("camera/objects", "b")])
    scene = Plan({"namespace": "a"}).scene("follow_me")
    assert scene == (
        ["--follow-me"],
        [("detections", "detections"), ("target", "/a/tracker/target")],
    )


def test_every_program_follows_a_robot_whose_tf_is_in_a_namespace():
    plan, moved = Plan({"tf_namespace": "a"}), {("/tf", "/a/tf"), ("/tf_static", "/a/tf_static")}
    for program in plan.tracker(), plan.rviz(), plan.scene("robot"):
        assert moved <= set(program.remappings)
    assert not moved & set(Plan({"namespace": "a"}).tracker().remappings)
