"""The node behind --managed, through the services that `ros2 lifecycle` calls."""

import pytest

from test.node import harness as h  # isort: skip

from geometry_msgs.msg import PointStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from sensor_msgs.msg import MultiDOFJointState

NODE = "/managed/tracker"


def change(probe, label):
    """Ask for a transition, and return the state that the node is then in."""
    probe.call(f"{NODE}/change_state", ChangeState, transition=Transition(label=label))
    return probe.call(f"{NODE}/get_state", GetState).current_state.label


def points(frames):
    return [h.point(h.stamp_at(index), h.line(index)) for index in frames]


def test_it_tracks_only_while_active_and_can_be_configured_anew(probe):
    with h.running("--managed", "-p", "lag:=0", "--ros-args", "-r", "__ns:=/managed") as node:
        assert probe.set(NODE, "input_topics", "first,first").successful
        assert change(probe, "configure") == "unconfigured"
        assert "/managed/first stands twice" in node.log
        assert not probe.node.count_publishers(f"{NODE}/tracks")

        for topic in ("first", "second"):
            assert probe.set(NODE, "input_topics", topic).successful
            assert change(probe, "configure") == "inactive"
            assert not probe.set(NODE, "input_topics", "third").successful
            publisher = probe.advertise(f"/managed/{topic}", PointStamped)
            tracks = probe.collect(f"{NODE}/tracks", MultiDOFJointState)
            probe.stream(publisher, points(range(10)))
            assert change(probe, "activate") == "active"
            probe.stream(publisher, points(range(10, 20)))
            probe.wait(lambda tracks=tracks: len(tracks) >= 10)
            assert change(probe, "deactivate") == "inactive"
            probe.stream(publisher, points(range(20, 30)))
            assert change(probe, "cleanup") == "unconfigured"
            probe.wait(lambda: not probe.node.count_publishers(f"{NODE}/tracks"))
            assert list(map(h.stamp_of, tracks)) == list(map(h.stamp_at, range(10, 20)))
            assert h.xyz(tracks[-1].twist[0].linear) == pytest.approx(h.VELOCITY, 1e-2)
            probe.forget()
        # As Nav2's manager sends them. The last is not a transition of the state, and gets a no.
        asked = [Transition(id=number) for number in (1, 3, 4, 4)]
        answers = [probe.call(f"{NODE}/change_state", ChangeState, transition=t) for t in asked]
        assert [answer.success for answer in answers] == [True, True, True, False]
        assert change(probe, "shutdown") == "finalized"
        assert node.stop() == 0
