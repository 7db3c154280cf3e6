"""Parameters from files and from the command line, laid over each other and written out again."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from augtrack_ros.config import ADAPTED_SETTINGS, PARAMETERS, Value, gives_design
from augtrack_ros.errors import ConfigError
from augtrack_ros.params_file import SECTION_MARK, ParamsFile

_log = logging.getLogger(__name__)


def read_params(path: str | Path) -> dict[str, Any]:
    """The tracker's parameters in a file or a preset, by their flat names and not yet checked."""
    return ParamsFile(path, PARAMETERS).for_tracker()


def read_with_changes(path: str | None, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The same for a file that may be absent, with `changes` laid over it."""
    files = [] if path is None else [ParamsFile(path, PARAMETERS)]
    values = overlay(files[0].for_tracker() if files else {}, changes)
    warn_of_unused_design(values, files)
    return values


def overlay(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """The values of two sources, of which the later wins. Its design also ends `auto_tune`."""
    designed = any(name in PARAMETERS and gives_design(name, later[name]) for name in later)
    kept = {name: earlier[name] for name in earlier if not (designed and name == "auto_tune")}
    return kept | dict(later)


def warn_of_unused_design(values: Mapping[str, Any], files: Iterable[ParamsFile] = ()) -> None:
    """Say so where `auto_tune: true` stands beside a design, as in an edited default.yaml.

    A dump among the `files` that gave the values only shows what the tracker had chosen.
    """
    if str(values.get("auto_tune")).lower() != "true":
        return
    shown = [pair for file in files for pair in file.dumped()]
    unused = [
        f"{name}: {value}"
        for name, value in values.items()
        if name in ADAPTED_SETTINGS
        and (name, value) not in shown
        and PARAMETERS[name].check(name, value) != PARAMETERS[name].default
    ]
    if unused:
        _log.warning(
            f"auto_tune is true, so each track chooses its own smoothing in place of "
            f"{', '.join(unused)}. For exactly that design, set auto_tune to false"
        )


def format_params(values: Mapping[str, Value]) -> str:
    """The text of a params file that suits a tracker of any name and namespace."""
    marked = {name: _Text(v) if isinstance(v, str) else v for name, v in values.items()}
    return yaml.dump({"/**": {SECTION_MARK: marked}}, Dumper=_Dumper, sort_keys=False)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """The values in words such as `pole:=0.8`, as text."""
    values = {}
    for assignment in assignments:
        name, separator, value = assignment.partition(":=")
        if not separator:
            raise ConfigError(f"-p {assignment}: write it as name:=value")
        values[name.strip()] = value.strip().strip("'\"")
    return values


class _Text(str):
    """A value that is written in quotes. ROS reads a bare y, 1e5 or nan as no text."""


class _Dumper(yaml.SafeDumper):
    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, _Text):
            return self.represent_scalar("tag:yaml.org,2002:str", str(data), style="'")
        return super().represent_data(data)
