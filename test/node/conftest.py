"""The harness is imported inside the fixtures, so that tests which need no ROS run without it."""

from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import pytest

from augtrack_ros.node.ros.private_domain import private_domain


class Shared(ExitStack):
    """The domain, the probe and the node that serve all the tests under this folder.

    Before pytest 8, a fixture with the scope of a package outlives it if a subpackage uses it.
    """

    current = None

    def __init__(self):
        super().__init__()
        self.enter_context(private_domain())

    @cached_property
    def probe(self):
        from test.node.harness import probing

        return self.enter_context(probing())

    @cached_property
    def node(self):
        from test.node.harness import running

        node = self.enter_context(running("--ros-args", "-r", "__ns:=/shared"))
        self.callback(_stop, node)
        return node


def _stop(node):
    assert node.stop() == 0


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    Shared.current = Shared.current or Shared()


@pytest.hookimpl(trylast=True)
def pytest_runtest_teardown(nextitem):
    if nextitem is None or Path(__file__).parent not in Path(nextitem.fspath).parents:
        shared, Shared.current = Shared.current, None
        shared.close()


@pytest.fixture
def probe():
    yield Shared.current.probe
    Shared.current.probe.forget()


@pytest.fixture
def node(probe):
    """/shared/tracker, with the default design and no tracks. One process serves many tests."""
    from std_srvs.srv import Trigger

    from test.node.harness import DEFAULTS

    node = Shared.current.node
    node.mark()
    assert probe.design("/shared/tracker", DEFAULTS)[0]
    assert probe.call("/shared/tracker/reset", Trigger).success
    yield node
    print(node.log)
    assert "Traceback" not in node.log
