"""What programs and params files can rely on, as plain data.

`releases/VERSION.yaml` is what this printed in that version, given the folder of the same name,
which holds that version's params files. They are records, and are never written again.
"""

import argparse
import dataclasses
import inspect
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import yaml

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.cli.main import COMMANDS
from augtrack_ros.cli.options import add_config_options
from augtrack_ros.files.params import read_params

RELEASES = Path(__file__).with_name("releases")


def arguments(function):
    """Each as `name`, `name=default`, or with `*` in front where it must be named."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def python_names():
    """Every public name, with its arguments if it is called."""
    names = {}
    for module in map(import_module, ["augtrack_ros", "augtrack_ros.design"]):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(thing):
                names[path] = arguments(thing)
                continue
            # TrackerConfig's arguments are the parameters, and an error's are Python's.
            is_plain = thing is not TrackerConfig and not issubclass(thing, Exception)
            names[path] = arguments(thing) if is_plain else []
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in sorted({*vars(thing), *(field.name for field in fields)}):
                if not member.startswith("_"):
                    found = getattr(thing, member, None)
                    names[f"{path}.{member}"] = (
                        arguments(found) if inspect.isfunction(found) else []
                    )
    return names


def flags():
    """Each command's flags, and `--flag=choice` for each of a flag's choices."""
    found = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"augtrack_ros.cli.{command}").add_arguments(parser)
        add_config_options(parser)
        found[command] = [
            flag + choice
            for action in parser._actions
            for flag in action.option_strings
            for choice in ["", *(f"={each}" for each in action.choices or ())]
        ]
    return found


def last_state(path):
    """The position and velocity that a params file gives at the end of a complete stream.

    A design is a promise of exact tracks. Adapting is free to get better, so it has None.
    """
    tracker = Tracker(TrackerConfig().updated(read_params(path)))
    if tracker.config.auto_tune:
        return None
    for frame in range(300):
        time = 0.04 * frame
        noise = 0.1 * np.sin(np.array([1.0, 2.0, 3.0]) * frame**2)
        position = np.array([3 * np.cos(0.5 * time), time, 1.0]) + noise
        tracks = tracker.update(time, [position], ["a"])
    return np.concatenate([tracks.positions[0], tracks.velocities[0]]).round(9).tolist()


if __name__ == "__main__":
    surface = {
        "python": python_names(),
        "flags": flags(),
        "defaults": TrackerConfig().to_parameters(),
        "states": {path.name: last_state(path) for path in sorted(Path(sys.argv[1]).iterdir())},
    }
    print(yaml.safe_dump(surface, default_flow_style=None, sort_keys=False, width=96), end="")
