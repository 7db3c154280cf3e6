"""What the command line asks of the node.

We read params files ourselves, because rcl refuses the files that rqt saves, and says nothing of
a misspelt name or a section that misses its node.
"""

from collections.abc import Sequence
from typing import Any

from augtrack_ros.config import PARAMETERS
from augtrack_ros.errors import ConfigError
from augtrack_ros.files.params import overlay, parse_assignments, warn_of_unused_design
from augtrack_ros.params_file import ParamsFile

_FILE_FLAG = "--params-file"
# The launch file's own arguments, and what does their job for the node.
_LAUNCH_ARGUMENTS = {
    "input_topic": "--ros-args -r detections:=TOPIC, or -p input_topics:=TOPIC",
    "params_file": "--config FILE",
    "namespace": "--ros-args -r __ns:=/NAMESPACE",
    "tf_namespace": "--ros-args -r /tf:=/NAMESPACE/tf -r /tf_static:=/NAMESPACE/tf_static",
    "name": "--ros-args -r __node:=NAME",
    "log_level": "--ros-args --log-level LEVEL",
    "managed": "--managed",
}


class Settings:
    """Parameters from --config, then from --ros-args in their order, then from our own -p."""

    def __init__(
        self, config_file: str | None, assignments: Sequence[str], ros_args: Sequence[str]
    ) -> None:
        self._config_file = config_file
        self._assignments = parse_assignments(assignments)
        self._ros_parameters: list[tuple[str, str]] = []
        self.ros_args: list[str] = []  # what is left for rcl
        words = iter(ros_args)
        for word in words:
            if word not in ("-p", "--param", _FILE_FLAG):
                self.ros_args.append(word)
            elif (operand := next(words, None)) is None:
                raise ConfigError(f"{word} needs a value after it")
            else:
                self._ros_parameters.append((word, operand))

    def values(self, node: str) -> dict[str, Any]:
        """The parameters for the node with this full name, not yet checked."""
        files = [] if self._config_file is None else [ParamsFile(self._config_file, PARAMETERS)]
        values = files[0].for_node(node) if files else {}
        flags: dict[str, Any] = {}  # since the last file; they speak together, in any order
        for flag, operand in self._ros_parameters:
            if flag == _FILE_FLAG:
                files.append(ParamsFile(operand, PARAMETERS))
                values, flags = overlay(overlay(values, flags), files[-1].by_rule_of_ros(node)), {}
                continue
            ((target, value),) = parse_assignments([operand]).items()
            addressee, _, name = target.rpartition(":")  # ROS allows node:name:=value
            if not addressee or node.endswith("/" + addressee.lstrip("/")):
                flags[name] = value
        values = overlay(values, flags | self._assignments)
        if stray := next(filter(_LAUNCH_ARGUMENTS.get, values), None):
            raise ConfigError(
                f"{stray} is an argument of the launch file, and not a parameter; "
                f"start the node with {_LAUNCH_ARGUMENTS[stray]}"
            )
        warn_of_unused_design(values, files)
        return values
