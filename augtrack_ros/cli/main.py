"""Chooses the command, and turns bad input into one line and exit code 2."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from augtrack_ros import __version__
from augtrack_ros.cli.options import add_config_options
from augtrack_ros.errors import InputError

# Each is a module here with add_arguments(parser) and run(arguments) -> exit code.
COMMANDS = {
    "run": "start the tracker node",
    "demo": "play a generated scene through the node, and show errors and a picture",
    "play": "publish a file or a bag as detections",
    "design": "report what a design will do, plot it or export it",
    "smooth": "track the detections in a file or a bag",
    "tune": "fit a params file to a recording",
    "paper": "reproduce the tables and figures of Kennedy's paper",
}
_EXTRAS = {"rclpy": "ros", "rosbags": "bags", "matplotlib": "plot"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    # Our products are small: BLAS threads would only spin. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        arguments = _parse(words)
        return arguments.run(arguments)
    except InputError as error:
        message = str(error)
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package not in _EXTRAS:
            raise
        message = f"this needs {package}: in the checkout, pip install '.[{_EXTRAS[package]}]'"
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        message = "out of memory; lower lag or max_tracks, or split the recording"
    except KeyboardInterrupt:
        return 130
    print(f"augtrack: {message}", file=sys.stderr)
    return 2


def _parse(words: list[str]) -> argparse.Namespace:
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    parser = _Parser(prog="augtrack", description="Detections in, smooth tracks out.")
    parser.add_argument("--version", action="version", version=f"augtrack {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = import_module(f"augtrack_ros.cli.{name}")
            module.add_arguments(command)
            add_config_options(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words[:split])
    # A command that speaks ROS declares a default for `ros_args`.
    if words[split:]:
        if not hasattr(arguments, "ros_args"):
            parser.error(f"{words[0]} takes no --ros-args")
        arguments.ros_args = words[split:]
    return arguments
