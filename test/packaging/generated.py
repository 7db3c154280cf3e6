"""The files that are written from the parameter table. `make parameters` rewrites them."""

import textwrap
from pathlib import Path

import yaml

from augtrack_ros.config import (
    AXIS_SETTINGS,
    CLASS_PARAMETERS,
    DESIGN_SETTINGS,
    FIELD_PARAMETERS,
    INPUT_PARAMETERS,
    PARAMETERS,
    SHARED_PARAMETERS,
)

ROOT = Path(__file__).resolve().parents[2]
NOTICE = "Generated from augtrack_ros/config.py by `make parameters`."

REFERENCE = """\
<!-- {notice} -->
# Parameters

The same names serve everywhere:

| Where | How |
|---|---|
| A params file | `pole: 0.8`; start from a copy of [config/default.yaml](../config/default.yaml) |
| Launch | `ros2 launch augtrack tracker.launch.py pole:=0.8` |
| Any command | `augtrack smooth examples/walk.csv -p pole:=0.8` |
| A running node | `ros2 param set /tracker pole 0.8`, rqt_reconfigure, or the `~/design` service |
| Python | `TrackerConfig(pole=0.8)` |

You may need none of them: each track chooses its own smoothing (`auto_tune`). The one that most
users choose is `lag`, which trades delay for accuracy. `target_order`, `turn_rate`, `jitter_order`,
`pole`, `notch_frequency`, `start` and `axes.*` make up a design, which is one fixed filter. Giving
any of them turns `auto_tune` off. A frame, as a unit, is one message from the detector.
[Tuning](tuning.md) goes from a symptom to the parameter that mends it.

| Name | Default | Values | Unit | Meaning |
|---|---|---|---|---|
{shared}

`turn_rate` and `notch_frequency` must also lie below half the frame rate.

## One axis's own design

`axes.x.<name>`, `axes.y.<name>` and `axes.z.<name>` replace the shared value on one axis:
`axes.z.pole: 0.9`, or in Python `TrackerConfig(axes={{"z": {{"pole": 0.9}}}})`. To clear one on a
running node, set its default, which is the leftmost step of its slider.

| `<name>` | Default, which means "as the shared value" |
|---|---|
{axes}

## One input's own settings

`inputs.<n>.<name>` replaces the shared value for the n-th of `input_topics`, counted from 1:
`inputs.2.min_score: 0.5`.

| `<name>` | Meaning |
|---|---|
{inputs}

## One class's own settings

`classes.<class>.<name>` replaces the shared value for the targets of one class:
`classes.person.track_timeout: 5.0`. A class's name may hold spaces. A class that is given a design
gets exactly that design, with the default `target_order` or `pole` where it gives none, while the
others go on adapting.

| `<name>` | Meaning |
|---|---|
{classes}

## Any message type

These say where the detections are in a type that augtrack does not know.
[Detectors](detectors.md#any-other-type) has examples.

| Name | Meaning |
|---|---|
{fields}

## Sliders

rqt_reconfigure shows these as sliders. A file or a service call may go beyond a slider's range.

| Name | From | To |
|---|---|---|
{sliders}
"""


def spelt(value):
    return yaml.safe_dump(value).splitlines()[0]


def table(rows):
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)


def own_settings(rows):
    shared = ", ".join(f"`{name}`" for name in rows if name in SHARED_PARAMETERS)
    shared += ", `fields.*`" if rows.keys() & FIELD_PARAMETERS else ""
    own = [(f"`{name}`", row.help) for name, row in rows.items() if name not in PARAMETERS]
    return table([(shared, "As the shared parameter."), *own])


def reference():
    return REFERENCE.format(
        notice=NOTICE,
        shared=table(
            (
                f"`{name}`",
                f"`{spelt(row.default)}`",
                row.rule,
                row.unit,
                row.help + (" Read-only once the node runs." if row.read_only else ""),
            )
            for name, row in SHARED_PARAMETERS.items()
        ),
        axes=table(
            (f"`{name}`", f"`{PARAMETERS[f'axes.x.{name}'].default}`") for name in AXIS_SETTINGS
        ),
        inputs=own_settings(INPUT_PARAMETERS),
        classes=own_settings(CLASS_PARAMETERS),
        fields=table((f"`{name}`", row.help) for name, row in FIELD_PARAMETERS.items()),
        sliders=table(
            (f"`{name}`", *(f"{end:g}" for end in row.slider))
            for name, row in SHARED_PARAMETERS.items()
            if row.slider
        ),
    )


def defaults():
    lines = ["# Every parameter at its default. Copy this file and change the copy.", f"# {NOTICE}"]
    lines += ["/**:", "  ros__parameters:"]
    # auto_tune comes first, since it decides whether the design after it holds.
    for name, row in {"auto_tune": PARAMETERS["auto_tune"], **SHARED_PARAMETERS}.items():
        if name == DESIGN_SETTINGS[0]:
            lines += ["    # To choose target_order and pole yourself, set auto_tune to false.", ""]
        notes = f" [{note}]" if (note := row.unit or ", ".join(row.choices)) else ""
        lines += [f"    # {line}" for line in textwrap.wrap(row.help + notes, 94)]
        lines += [f"    {name}: {spelt(row.default)}", ""]
    for group, meaning in {
        "axes.": "One axis's own design. These defaults mean that the shared value holds.",
        "fields.": "Where the detections are, in a message type that augtrack does not know.",
    }.items():
        rows = {name: row for name, row in PARAMETERS.items() if name.startswith(group)}
        lines += [f"    # {meaning}"]
        lines += [*(f"    {name}: {spelt(row.default)}" for name, row in rows.items()), ""]
    lines += ["    # An input or a class may have settings of its own:"]
    examples = ["inputs.2.min_score: 0.5", "classes.traffic light.track_timeout: 5.0"]
    return "\n".join([*lines, *(f"    # {example}" for example in examples), ""])


def launch_arguments():
    def described(row):
        unit = f" In {row.unit}." if row.unit else ""
        return f"{row.help}{unit} Unless given, the params file's, or {spelt(row.default)}."

    meanings = {"use_sim_time": "Whether to follow /clock. Unless given, the params file's."}
    meanings |= {name: described(row) for name, row in PARAMETERS.items()}
    for group, rows in {
        "inputs.<n>": INPUT_PARAMETERS,
        "classes.<class>": CLASS_PARAMETERS,
    }.items():
        meanings[f"{group}.<name>"] = f"A value for it alone. <name> is one of {', '.join(rows)}."
    return f"# What `ros2 launch --show-args` shows.\n# {NOTICE}\n" + yaml.safe_dump(
        meanings, sort_keys=False, width=92
    )


FILES = {
    "docs/parameters.md": reference,
    "config/default.yaml": defaults,
    "launch/parameters.yaml": launch_arguments,
}

if __name__ == "__main__":
    for path, text in FILES.items():
        (ROOT / path).write_text(text())
