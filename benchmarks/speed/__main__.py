"""Run the speed benchmarks, and print them as a Markdown table."""

import argparse
import os
import platform
import sys
import time
from collections.abc import Iterator
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

# By module and function, so that a row needs only its own peer, and ROS only if it runs the node.
ROWS = {
    "one": "engine.one_target",
    "few": "engine.few_targets",
    "many": "engine.many_targets",
    "settled": "engine.settled_tracks",
    "ragged": "engine.ragged_tracks",
    "smooth": "files.smooth",
    "yolo": "messages.yolo_beside_vision",
    "kilohertz": "node.fast_target",
    "latency": "node.pose_beside_relay",
    "detections": "node.detections_beside_filterpy",
    "cloud": "node.many_tracks",
    "idle": "node.idle_load",
    "scaling": "footprint.scaling",
    "memory": "footprint.memory_per_track",
    "churn": "footprint.churn",
    "help": "footprint.help_time",
}
PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
PICTURE = PAGE.parent / "images" / "cost.png"
BEGINNING, ENDING = "<!-- make bench ARGS=--page writes from here -->", "<!-- to here -->"

_SKIPPED = "skipped:"
_PACKAGES = "numpy pandas ros-rclpy opencv-python-headless norfair-rs simdkalman filterpy"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"only these: {', '.join(ROWS)}")
    parser.add_argument("--quick", action="store_true", help="a tenth of the samples and frames")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also draw cost against tracks")
    parser.add_argument(
        "--page", action="store_true", help=f"put the table and the picture into docs/{PAGE.name}"
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; the rows are {', '.join(ROWS)}")
    if arguments.page and (arguments.rows or arguments.quick):
        parser.error("--page needs a full run: give no ROW and no --quick")
    return arguments


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} logical cores, "
        f"load {os.getloadavg()[0]:.1f} at the start; Python {platform.python_version()},\n"
        f"{', '.join(_versions())}."
    )


def _versions() -> Iterator[str]:
    for name in _PACKAGES.split():
        try:
            yield f"{name} {version(name)}"
        except PackageNotFoundError:
            continue


def report(names: list[str], effort: float) -> Iterator[str]:
    """Each line as soon as it is measured."""
    yield describe_machine() + "\n"
    yield "| Row | Work | Ours | Beside | Result |\n|---|---|---|---|---|"
    for name in names:
        module, function = ROWS[name].split(".")
        try:
            results = getattr(import_module(f"{__package__}.{module}"), function)(effort)
        except ModuleNotFoundError as error:
            results = [(f"{_SKIPPED} {error.name} is not installed", "", "", "")]
        for result in results:
            yield f"| `{name}` | {' | '.join(result)} |"


def write_page(table: str) -> None:
    before, rest = PAGE.read_text("utf-8").split(BEGINNING)
    after = rest.split(ENDING)[1]
    PAGE.write_text(f"{before}{BEGINNING}\n{table}\n\n{ENDING}{after}", "utf-8")
    print(f"Wrote {PAGE}", file=sys.stderr)


def main() -> None:
    arguments, started = parse_arguments(), time.monotonic()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the node; NumPy reads it on import
    if not import_module("augtrack_ros.tracking.compiled").COMPILED:
        sys.exit("the engine is not compiled, so its times would mean nothing; run make build")
    effort, table = 0.1 if arguments.quick else 1.0, ""
    for line in report(arguments.rows or list(ROWS), effort):
        print(line, flush=True)
        table += f"\n{line}"
    if arguments.page:
        if _SKIPPED in table:
            sys.exit(f"{PAGE.name} is left as it was, since a row was skipped")
        write_page(table)
    if picture := arguments.plot or (arguments.page and PICTURE):
        import_module(f"{__package__}.plot").draw(picture, effort)
        print(f"Drew {picture}", file=sys.stderr)
    print(f"It took {time.monotonic() - started:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
