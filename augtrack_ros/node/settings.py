"""What the command line asks of the node.

We read params files ourselves, because rcl refuses the files that rqt saves, and says nothing of
a misspelt name or a section that misses its node.
"""

from collections.abc import Sequence
from typing import Any

from augtrack_ros.errors import ConfigError
from augtrack_ros.files.params import parse_assignments, read_node_params, read_ros_params

_FILE_FLAG = "--params-file"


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
        values = {} if self._config_file is None else read_node_params(self._config_file, node)
        for flag, operand in self._ros_parameters:
            if flag == _FILE_FLAG:
                values |= read_ros_params(operand, node)
                continue
            ((target, value),) = parse_assignments([operand]).items()
            addressee, _, name = target.rpartition(":")  # ROS allows node:name:=value
            if not addressee or node.endswith("/" + addressee.lstrip("/")):
                values[name] = value
        return values | self._assignments
