"""`augtrack design`: report, compare, plot and export a design, here or in a running node."""

import argparse
import json
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from augtrack_ros.cli.design_text import Column, format_report
from augtrack_ros.cli.options import given_parameters, load_config
from augtrack_ros.cli.tuned_rate import stated_period
from augtrack_ros.config import TrackerConfig, flatten
from augtrack_ros.design import Design, c_header, design_report, matching_alpha_beta
from augtrack_ros.design.header import check_identifier
from augtrack_ros.design.report import Report, axes_report, design_axes, group_axes
from augtrack_ros.errors import InputError
from augtrack_ros.files.output import whole_file, writing
from augtrack_ros.files.params import parse_assignments, read_params

_OWN = "design"
_ALPHA_BETA = "alpha-beta"
_FORMATS = {".json": "json", ".yaml": "yaml", ".yml": "yaml"}
_FORMATS |= dict.fromkeys([".h", ".hh", ".hpp", ".hxx", ".c", ".cc", ".cpp", ".cxx", ".ino"], "c")

Axes = dict[str, Design]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--format",
        choices=("text", "json", "yaml", "c"),
        help="c is a header for microcontrollers (default: by the suffix of -o, else text)",
    )
    add("-o", "--output", metavar="FILE", help="write here, not to standard output")
    add("--plot", metavar="FILE", help="draw the responses, as .png, .svg or .pdf")
    add(
        "--compare",
        action="append",
        default=[],
        metavar="OTHER",
        help=f"set another design beside this one: {_ALPHA_BETA} for the α-β filter of the same "
        "pole radius, a params file, or changes such as pole:=0.9,lag:=0; may be repeated",
    )
    add("--noise", type=_size, default=1.0, help="the detections' standard deviation (default: 1)")
    add("--radius", type=_size, default=10.0, help="the radius of the test turn (default: 10)")
    add(
        "--test-turn",
        type=_size,
        metavar="RATE",
        help="the rate of the test turn in rad/s (default: turn_rate, or without one up to 2.5)",
    )
    add("--c-name", default="augtrack", metavar="NAME", help="the prefix of the header's names")
    add("--node", metavar="NAME", help="report a running node's design, after applying any -p")
    add("--preview", action="store_true", help="with --node, apply nothing")
    parser.set_defaults(ros_args=None)


def run(arguments: argparse.Namespace) -> int:
    # Whatever can be refused is refused before a node's design is changed.
    form = arguments.format or _FORMATS.get(Path(arguments.output or "").suffix.lower(), "text")
    _check(arguments, form)
    others = {name: _changes(name) for name in arguments.compare}
    inputs = [*filter(None, [arguments.config]), *arguments.compare]
    with ExitStack() as files:
        output, picture = (
            path and files.enter_context(whole_file(path, inputs))
            for path in (arguments.output, arguments.plot)
        )
        if arguments.node and not arguments.preview and (others or arguments.test_turn):
            _analyse(arguments, others, preview=True)
        report, designs = _analyse(arguments, others, arguments.preview)

        columns = _columns(report, designs)
        if picture:
            from augtrack_ros.cli.design_plot import plot_responses

            turns = {column.entry["turn_rate"] for column in columns}
            plot_responses({c.name: c.design for c in columns}, turns).savefig(picture)
        if form == "c":
            text = c_header(designs[_OWN], arguments.c_name)
            _warn_for_header(report)
        else:
            text = _format(report, columns, form)
        if output:
            with writing(arguments.output):
                output.write_text(text, encoding="utf-8")
        else:
            sys.stdout.write(text)
    return 0


def _size(text: str) -> float:
    try:
        if 0 <= float(text) <= 1e100:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 1e100")


def _check(arguments: argparse.Namespace, form: str) -> None:
    if not arguments.node and (arguments.preview or arguments.ros_args):
        raise InputError("--preview and --ros-args need --node NAME")
    check_identifier(arguments.c_name)
    if arguments.plot:
        from augtrack_ros.cli.design_plot import check_picture

        check_picture(arguments.plot)
        if arguments.output and Path(arguments.output).resolve() == Path(arguments.plot).resolve():
            raise InputError(f"-o and --plot both name {arguments.plot}")
    elif form == "c" and arguments.compare:
        raise InputError("a C header holds one design; leave out --compare")


def _changes(other: str) -> dict[str, object]:
    """What turns the design into one that --compare names. A params file stands alone."""
    if other == _ALPHA_BETA:
        return {}
    if ":=" in other:
        return parse_assignments(other.split(","))
    defaults = TrackerConfig().to_parameters()
    del defaults["sample_period"]
    return defaults | read_params(other)


def _analyse(
    arguments: argparse.Namespace, others: dict[str, dict[str, object]], preview: bool
) -> tuple[Report, dict[str, Axes]]:
    """The report, and the designs in it by name."""
    if arguments.node:
        config, period = _ask_node(arguments, preview)
    else:
        config = load_config(arguments)
        period = config.sample_period or stated_period(arguments.config)
    scene = {"noise": arguments.noise, "radius": arguments.radius, "turn_rate": arguments.test_turn}
    report = design_report(config, period, **scene)
    designs = {_OWN: design_axes(config, report["period"])}

    # The others face the turn that the design faces on x.
    scene["turn_rate"] = report["axes"]["x"]["turn_rate"]
    for name, changes in others.items():
        if name == _ALPHA_BETA:
            axes = {axis: matching_alpha_beta(design) for axis, design in designs[_OWN].items()}
        else:
            other = config.updated(changes)
            axes = design_axes(other, other.sample_period or report["period"])
        designs[name] = axes
        report.setdefault("compared", {})[name] = axes_report(axes, **scene)
    return report, designs


def _ask_node(arguments: argparse.Namespace, preview: bool) -> tuple[TrackerConfig, float | None]:
    """The node's parameters with the given changes, and its period if it knows one."""
    from augtrack_ros.node.clients.design import request_design

    given = flatten(given_parameters(arguments))
    typed = TrackerConfig().updated(given).to_parameters()
    changes = {name: typed[name] for name in given}
    answer = request_design(arguments.node, changes, preview=preview, ros_args=arguments.ros_args)
    period = None if answer["period_assumed"] else answer["period"]
    return TrackerConfig().updated(answer["parameters"]), period


def _columns(report: Report, designs: dict[str, Axes]) -> list[Column]:
    entries = {_OWN: report["axes"], **report.get("compared", {})}
    columns = []
    for name, axes in designs.items():
        groups = group_axes(axes)
        for design, names in groups.items():
            title = f"{name} ({', '.join(names)})" if len(groups) > 1 else name
            columns.append(Column(title, design, entries[name][names[0]]))
    return columns


def _format(report: Report, columns: list[Column], form: str) -> str:
    if form == "json":
        return json.dumps(report, indent=2, allow_nan=False) + "\n"
    if form == "yaml":
        return yaml.safe_dump(report, sort_keys=False, default_flow_style=None)
    return format_report(report, columns)


def _warn_for_header(report: Report) -> None:
    warnings = list(report["warnings"])
    if report["period_assumed"]:
        warnings.append(f"the header assumes a period of {report['period']:g} s; set sample_period")
    for warning in warnings:
        print(f"augtrack: warning: {warning}", file=sys.stderr)
