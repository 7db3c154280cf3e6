import json
import subprocess
import sys

from augtrack_ros.node.ros.private_domain import private_domain
from test.node.harness import TIMEOUT, own_output, running


def design(line=""):
    command = [sys.executable, "-m", "augtrack_ros", "design", "--node", "tracker", "--format=json"]
    return subprocess.run(
        [*command, *line.split()], capture_output=True, text=True, timeout=TIMEOUT
    )


def pole_and_lag(result):
    assert result.returncode == 0, result.stderr
    parameters = json.loads(result.stdout)["parameters"]
    return parameters["pole"], parameters["lag"]


def test_the_command_changes_a_running_node_unless_previewed_or_refused():
    with private_domain(), running("-p", "lag:=5", "-p", "sample_period:=0.1"):
        assert pole_and_lag(design("-p pole:=0.7")) == (0.7, 5)
        assert pole_and_lag(design("-p pole:=0.9 --preview")) == (0.9, 5)
        for line in ("-p pole:=0.3 -p turn_rate:=40", "-p pole:=0.3 --compare pol:=0.1"):
            refused = design(line)
            assert refused.returncode == 2 and own_output(refused.stderr).count("\n") == 1, (
                refused.stderr
            )
        assert pole_and_lag(design()) == (0.7, 5)
