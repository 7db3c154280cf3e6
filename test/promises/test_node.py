"""A ROS program that was written for an earlier version keeps working."""

from augtrack_ros.node.ros.private_domain import private_domain
from test.node.harness import line, pose, probing, running, stamp_at
from test.promises.surface import RELEASES
from test.promises.test_promises import RECORDS

from diagnostic_msgs.msg import DiagnosticArray  # isort: skip (the harness skips without ROS)
from geometry_msgs.msg import PoseStamped  # isort: skip
from nav_msgs.msg import Odometry  # isort: skip
from sensor_msgs.msg import MultiDOFJointState, PointCloud2  # isort: skip
from std_srvs.srv import Trigger  # isort: skip
from trajectory_msgs.msg import MultiDOFJointTrajectory  # isort: skip
from visualization_msgs.msg import MarkerArray  # isort: skip

TOPICS = {
    "/tracker/tracks": MultiDOFJointState,
    "/tracker/odometry": Odometry,
    "/tracker/smoothed": PoseStamped,
    "/tracker/cloud": PointCloud2,
    "/tracker/markers": MarkerArray,
    "/tracker/predictions": MultiDOFJointTrajectory,
    "/diagnostics": DiagnosticArray,
}


def test_the_topics_services_and_parameters_are_served():
    arguments = [
        "--ros-args",
        "--params-file",
        RELEASES / "0.1.0/dump.yaml",
        "-r",
        "detections:=body",
    ]
    with private_domain(), probing() as probe, running(*arguments):
        publisher = probe.advertise("/body", PoseStamped)
        received = [probe.collect(topic, kind) for topic, kind in TOPICS.items()]
        probe.stream(publisher, [pose(stamp_at(n), line(n)) for n in range(20)])
        probe.wait(lambda: all(received))

        values = probe.parameters("/tracker")
        defaults = RECORDS["0.2.0"]["defaults"] | RECORDS["0.1.0"]["defaults"]
        assert {name: values[name] for name in defaults} == defaults | {
            "pole": 0.75,
            "axes.z.target_order": 1,
        }
        assert probe.set("/tracker", "lag", 0).successful
        for service, pole in (("preview_design", 0.75), ("design", 0.5)):
            applied, report = probe.design("/tracker", {"pole": 0.5}, service)
            assert applied, report
            assert report["parameters"]["pole"] == 0.5
            assert probe.parameters("/tracker")["pole"] == pole
        assert probe.call("/tracker/reset", Trigger).success
