"""The harness is imported inside the fixtures, so that tests which need no ROS run without it."""

import pytest

from augtrack_ros.node.private import private_domain


@pytest.fixture(scope="package", autouse=True)
def domain():
    with private_domain():
        yield


@pytest.fixture(scope="package")
def _package_probe(domain):
    from test.node.harness import probing

    with probing() as probe:
        yield probe


@pytest.fixture
def probe(_package_probe):
    yield _package_probe
    _package_probe.forget()


@pytest.fixture(scope="package")
def _package_node(domain):
    from test.node.harness import running

    with running("--ros-args", "-r", "__ns:=/shared") as node:
        yield node
        assert node.stop() == 0


@pytest.fixture
def node(_package_node, probe):
    """/shared/tracker, with the default design and no tracks. One process serves many tests."""
    from std_srvs.srv import Trigger

    from test.node.harness import DEFAULTS

    _package_node.mark()
    assert probe.design("/shared/tracker", DEFAULTS)[0]
    assert probe.call("/shared/tracker/reset", Trigger).success
    yield _package_node
    print(_package_node.log)
    assert "Traceback" not in _package_node.log
