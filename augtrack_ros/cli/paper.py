"""`augtrack paper`: the paper's numbers beside ours, and its four figures drawn afresh."""

import argparse
import sys
from pathlib import Path

from augtrack_ros.cli.options import given_parameters, load_config
from augtrack_ros.design import design_filter
from augtrack_ros.design.reproduction import Comparison, last_digit, reproduce, rms_error
from augtrack_ros.design.scenarios import FRAMES, PERIOD, scenario_1
from augtrack_ros.errors import InputError
from augtrack_ros.files.output import whole_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With -p or --config, that design is scored on Scenario 1 too."
    parser.add_argument(
        "-o",
        "--output",
        default="paper-figures",
        metavar="FOLDER",
        help="where the figures go (default: %(default)s)",
    )
    parser.add_argument("--no-figures", action="store_true", help="print the numbers alone")
    parser.add_argument("--seed", type=int, default=0, help="for the simulated noise (default: 0)")


def run(arguments: argparse.Namespace) -> int:
    if arguments.seed < 0:
        raise InputError(f"--seed {arguments.seed}: it must be 0 or more")
    own_score = _score_own_design(arguments) if given_parameters(arguments) else None
    parts = reproduce(arguments.seed)
    print(format_comparisons(parts))
    if own_score is not None:
        print(f"Your design's RMS error in Scenario 1, started at rest: {own_score:.2f}")
    if not arguments.no_figures:
        _draw(Path(arguments.output), arguments.seed)
    return 0 if all(row.agrees for rows in parts.values() for row in rows) else 1


def format_comparisons(parts: dict[str, list[Comparison]]) -> str:
    """Each row of the paper over ours, to the same digits, and a count of those that agree."""
    lines = []
    for title, rows in parts.items():
        lines.append(title)
        indent = max(len(row.label) for row in rows)
        width = 2 + max(len(number) for row in rows for number in row.printed.split())
        for row in rows:
            theirs = "".join(printed.rjust(width) for printed, _ in row.pairs)
            ours = "".join(_like(*pair).rjust(width) for pair in row.pairs)
            lines.append(f"  {row.label:{indent}}  paper{theirs}")
            lines.append(f"  {'':{indent}}  ours {ours}{_verdict(row)}")
        lines.append("")
    verdicts = [row.agrees for rows in parts.values() for row in rows]
    lines.append(
        f"{sum(verdicts)} of {len(verdicts)} rows agree: to the printed digits, unless marked. "
        "Brackets hold rounding error."
    )
    return "\n".join(lines)


def _like(printed: str, value: float) -> str:
    if "e" in printed:
        return f"{value:.1e}".replace("e-0", "e-") if value else "0"
    decimals = -last_digit(printed)
    return f"{round(value, decimals) + 0:.{decimals}f}"


def _verdict(row: Comparison) -> str:
    if not row.agrees:
        return "  DIFFERS"
    return f"  within {row.tolerance:.0%}" if row.tolerance else ""


def _score_own_design(arguments: argparse.Namespace) -> float:
    config = load_config(arguments)
    design = design_filter(config, PERIOD)
    if design != design_filter(config, PERIOD, "y") or abs(config.lag) >= FRAMES:
        raise InputError(f"Scenario 1 takes one design for x and y, with a lag under {FRAMES}")
    return rms_error(design, scenario_1(arguments.seed, runs=100))


def _draw(folder: Path, seed: int) -> None:
    from augtrack_ros.cli.paper_plot import draw_figures

    folder.mkdir(parents=True, exist_ok=True)
    for number, figure in enumerate(draw_figures(seed), start=1):
        with whole_file(folder / f"figure-{number}.png") as path:
            figure.savefig(path)
    print(f"Figures 1 to 4 are in {folder}", file=sys.stderr)
