"""The launch tests' assertions, for machines that have no launch."""

import pytest

from augtrack_ros.node.ros.private_domain import private_domain
from test.launch_tests.pipeline import CASES, check_pipeline
from test.node.harness import running


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_node_tracks_is_redesigned_and_exits_cleanly(case):
    with private_domain(), running(*case.node_arguments) as node:
        check_pipeline(case)
        assert node.stop() == 0
