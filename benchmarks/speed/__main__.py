"""Run the speed benchmarks, and print them as a Markdown table."""

import argparse
import os
import platform
import sys
from importlib import import_module
from pathlib import Path

# By module and function, so that a row needs only its own peer, and ROS only if it runs the node.
ROWS = {
    "one": "engine.one_target",
    "few": "engine.few_targets",
    "many": "engine.many_targets",
    "settled": "engine.settled_tracks",
    "ragged": "engine.ragged_tracks",
    "smooth": "files.smooth",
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


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"only these: {', '.join(ROWS)}")
    parser.add_argument("--quick", action="store_true", help="a tenth of the samples and frames")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also draw cost against tracks")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; the rows are {', '.join(ROWS)}")
    return arguments


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return (
        f"{models[0] if models else platform.machine()}, {os.cpu_count()} logical cores, "
        f"load {os.getloadavg()[0]:.1f} at the start; Python {platform.python_version()}, "
        f"NumPy {import_module('numpy').__version__}."
    )


def main() -> None:
    arguments = parse_arguments()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the node; NumPy reads it on import
    effort = 0.1 if arguments.quick else 1.0
    print(describe_machine(), end="\n\n")
    print("| Row | Work | Ours | Beside | Result |\n|---|---|---|---|---|")
    for name in arguments.rows or ROWS:
        module, function = ROWS[name].split(".")
        try:
            results = getattr(import_module(f"{__package__}.{module}"), function)(effort)
        except ModuleNotFoundError as error:
            print(f"| `{name}` | skipped: {error.name} is not installed | | | |", flush=True)
            continue
        for result in results:
            print(f"| `{name}` | {' | '.join(result)} |", flush=True)
    if arguments.plot:
        import_module(f"{__package__}.plot").draw(arguments.plot, effort)
        print(f"Drew {arguments.plot}", file=sys.stderr)


if __name__ == "__main__":
    main()
