import pytest

from augtrack_ros.errors import InputError
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.schema.definitions import DEFINITIONS, short_name
from augtrack_ros.messages.schema.lookup import installed
from augtrack_ros.node.ros.serialising import Wire
from test.messages.support import STANDARD_TYPES, get, parse, ros
from test.messages.test_inputs import example

POSE = "geometry_msgs/msg/PoseStamped"
OUTPUTS = ["sensor_msgs/msg/MultiDOFJointState", "trajectory_msgs/msg/MultiDOFJointTrajectory"]


@pytest.mark.parametrize("type_name", STANDARD_TYPES + OUTPUTS)
def test_the_installed_definitions_are_the_expected_ones(type_name):
    assert ros(type_name) is Wire(type_name).message_class
    for kind, fields in installed(type_name).items():
        assert list(fields.items()) == list(DEFINITIONS[kind].items())
    assert Wire(type_name).outgoing(b"bytes") == b"bytes"


@pytest.mark.parametrize("type_name", STANDARD_TYPES)
def test_copying_by_name_agrees_with_rclpy(type_name):
    data = example(type_name)
    message = parse(type_name, data)
    wire = Wire(type_name)
    wire._raw = False
    assert wire.outgoing(data) == message


def test_a_nested_definition_in_another_order_falls_back_and_keeps_each_value(monkeypatch):
    ros(POSE)
    monkeypatch.setitem(DEFINITIONS, "geometry_msgs/Point", dict.fromkeys("zyx", "double"))
    data = dicts.dumps(short_name(POSE), {"pose": {"position": {"x": 1, "y": 2, "z": 3}}})
    assert get(parse(POSE, data).pose.position) == [3, 2, 1]
    assert get(Wire(POSE).outgoing(data).pose.position) == [1, 2, 3]


def test_an_absent_package_says_what_to_install():
    with pytest.raises(InputError, match=r"apt install ros-\$ROS_DISTRO-absent-msgs"):
        Wire("absent_msgs/msg/Thing")
