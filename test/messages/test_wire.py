import pytest

from augtrack_ros.errors import InputError
from augtrack_ros.messages import generic
from augtrack_ros.messages.definitions import DEFINITIONS, short_name
from augtrack_ros.messages.inputs import BAG_TYPES, MessageError, decode
from augtrack_ros.node.wire import Wire
from test.messages.support import get, parse, put, ros, stamped
from test.messages.test_inputs import assert_same, example

POSE = "geometry_msgs/msg/PoseStamped"


@pytest.mark.parametrize("type_name", [*BAG_TYPES, "sensor_msgs/msg/MultiDOFJointState"])
def test_the_installed_definitions_are_the_expected_ones(type_name):
    message_class, wire = ros(type_name), Wire(type_name)
    assert (wire.raw, wire.message_class) == (True, message_class)
    assert wire.incoming(b"bytes") == wire.outgoing(b"bytes") == b"bytes"


@pytest.mark.parametrize("type_name", BAG_TYPES)
def test_copying_by_name_agrees_with_rclpy_in_both_directions(type_name):
    data = example(type_name)
    message = parse(type_name, data)
    wire = Wire(type_name)
    wire.raw = False
    assert wire.outgoing(data) == message
    assert_same(decode(type_name, wire.incoming(message)), decode(type_name, data))


def test_a_nested_definition_in_another_order_falls_back_and_keeps_each_value(monkeypatch):
    message = stamped(POSE)
    put(message.pose.position, (1, 2, 3))
    monkeypatch.setitem(DEFINITIONS, "geometry_msgs/Point", dict.fromkeys("zyx", "double"))
    wire = Wire(POSE)
    data = wire.incoming(message)

    assert not wire.raw
    assert generic.loads(short_name(POSE), data)["pose"]["position"] == {"x": 1, "y": 2, "z": 3}
    assert get(wire.outgoing(data).pose.position) == [1, 2, 3]


def test_a_field_that_is_nested_less_deeply_is_found(monkeypatch):
    message = stamped("geometry_msgs/msg/PointStamped")
    put(message.point, (1, 2, 3))
    deeper = {"position": "vision_msgs/Point2D", "z": "double", "note": "string"}
    monkeypatch.setitem(DEFINITIONS, "geometry_msgs/Point", deeper)
    wire = Wire("geometry_msgs/msg/PointStamped")
    assert wire.outgoing(wire.incoming(message)) == message


def test_a_number_that_the_installed_definition_lacks_is_an_error(monkeypatch):
    message = stamped(POSE)
    monkeypatch.setitem(DEFINITIONS, "geometry_msgs/Point", dict.fromkeys("xyu", "double"))
    with pytest.raises(MessageError, match="installed geometry_msgs/PoseStamped .* 'u'"):
        Wire(POSE).incoming(message)


def test_an_absent_package_says_what_to_install():
    with pytest.raises(InputError, match=r"apt install ros-\$ROS_DISTRO-absent-msgs"):
        Wire("absent_msgs/msg/Thing")
