"""The `tracker` executable, and what it shares with the others: signals and error lines."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Sequence

from augtrack_ros.errors import InputError
from augtrack_ros.node.parameters.command_line import Settings


class StopRequest:
    """True once SIGINT or SIGTERM has come. Nothing is interrupted: loops look at it."""

    def __init__(self) -> None:
        self._signalled = False
        self._handle_signals(self._note)

    def __bool__(self) -> bool:
        return self._signalled

    def _note(self, *_: object) -> None:
        self._signalled = True
        # A terminal and launch each send one, and the second must not spoil a clean exit.
        self._handle_signals(signal.SIG_IGN)

    @staticmethod
    def _handle_signals(handler: Callable[..., None] | signal.Handlers) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, handler)


def run_node(settings: Settings, managed: bool = False) -> None:
    """Run the tracker until SIGINT or SIGTERM."""
    stop = StopRequest()  # before the slow imports, so that an early signal is clean too
    from augtrack_ros.node.ros.session import ros_node
    from augtrack_ros.node.tracker_node import TrackerNode

    kind: type[TrackerNode] = TrackerNode
    if managed:
        from augtrack_ros.node.managed import ManagedTrackerNode

        kind = ManagedTrackerNode
    with ros_node(lambda context: kind(context, settings), settings.ros_args) as node:
        node.run(until=stop)


def add_managed_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--managed",
        action="store_true",
        help="start unconfigured, as a node that `ros2 lifecycle` configures and activates",
    )


def run_executable(
    parser: argparse.ArgumentParser,
    body: Callable[[argparse.Namespace, list[str]], None],
    argv: Sequence[str] | None,
) -> int:
    """Call `body` with its own arguments and ROS's. Bad input is one line and exit code 2."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our products are small
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    try:
        body(parser.parse_args(words[:split]), words[split:])
    except InputError as error:
        problem = str(error)
    except ModuleNotFoundError as error:
        if error.name != "rclpy":
            raise
        problem = "this needs rclpy: source ROS 2, or in the checkout, pip install '.[ros]'"
    else:
        return 0
    print(f"{parser.prog}: {problem}", file=sys.stderr)
    return 2


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="tracker", description="The tracker node. `augtrack run --help` lists its parameters."
    )
    parser.add_argument("--config", metavar="FILE", help="a params file, or a preset's name")
    parser.add_argument("-p", "--param", action="append", default=[], metavar="NAME:=VALUE")
    add_managed_option(parser)
    return run_executable(parser, _run_tracker, argv)


def _run_tracker(arguments: argparse.Namespace, ros_args: list[str]) -> None:
    run_node(Settings(arguments.config, arguments.param, ros_args), arguments.managed)


if __name__ == "__main__":
    sys.exit(main())
