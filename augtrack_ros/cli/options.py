"""The options that every command shares."""

import argparse
import textwrap
from typing import Any

from augtrack_ros.config import AXIS_SETTINGS, SHARED_PARAMETERS, TrackerConfig


def add_config_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="a ROS params file, or a preset's name")
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help="set a parameter, over the params file; may be repeated",
    )
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n\n".join(filter(None, [parser.epilog, _parameter_help()]))


def assignments(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values given with -p."""
    from augtrack_ros.files.params import parse_assignments

    return parse_assignments(arguments.param)


def given_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values given with --config and -p, not yet checked."""
    from augtrack_ros.files.params import read_with_changes

    return read_with_changes(arguments.config, assignments(arguments))


def load_config(arguments: argparse.Namespace) -> TrackerConfig:
    return TrackerConfig().updated(given_parameters(arguments))


def _parameter_help() -> str:
    entries = {
        f"{name}:={str(row.default).lower()}": row.help + (f" [{row.unit}]" if row.unit else "")
        for name, row in SHARED_PARAMETERS.items()
    }
    entries["axes.<x,y,z>.<name>"] = f"One axis's own {', '.join(AXIS_SETTINGS)}."
    lines = [
        textwrap.fill(text, 100, initial_indent=f"  {name:26}", subsequent_indent=" " * 28)
        for name, text in entries.items()
    ]
    return "\n".join(["parameters, with their defaults:", *lines])
