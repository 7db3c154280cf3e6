"""Params files: ROS's own, with a section for each node, and the flat files that rqt saves."""

import difflib
import logging
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from augtrack_ros.config import ADAPTED_SETTINGS, PARAMETERS, Value, flatten, gives_design
from augtrack_ros.errors import ConfigError

NODE_NAME = "tracker"
_OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
_SECTION_MARK = "ros__parameters"
_NEAR_MARK = re.compile(r"(?:^|\.)(ros[_-]*param\w*)\.", re.IGNORECASE)
_OWN_GROUPS = ("inputs.", "classes.")
_MAX_BYTES = 1 << 20
_MAX_ENTRIES = 100_000

Sections = dict[str, dict[str, Any]]

_log = logging.getLogger(__name__)


def read_params(path: str | Path) -> dict[str, Any]:
    """The tracker's parameters in a file, by their flat names and not yet checked."""
    values = read_node_params(path, f"/{NODE_NAME}")
    return {name: value for name, value in values.items() if not owned_by_ros(name)}


def read_node_params(path: str | Path, node: str) -> dict[str, Any]:
    """What a file that was given to the tracker `node` (a full name) sets, ROS's own included.

    Where no section names the node, one that can only be meant for it serves. Where there is no
    such file, the preset of that name does.
    """
    sections = _read_sections(_file_or_preset(path))
    chosen = [key for key in sections if _matches(key, node)]
    if all(map(_is_shared, chosen)):
        missed = _missed_sections(sections, node)
        stand_ins = [key for key in missed if key.count("/") == 1]
        if not any(_is_ours(name) for key in chosen for name in sections[key]):
            stand_ins = stand_ins if len(missed) > 1 else missed
            if not stand_ins and (missed or not chosen):
                raise _no_section(path, node, sections)
        if len(stand_ins) > 1:
            raise _no_section(path, node, sections)
        chosen += stand_ins
    return _merge(sections, chosen)


def read_ros_params(path: str | Path, node: str) -> dict[str, Any]:
    """The same by ROS's rule, under which a file may well be for other nodes alone."""
    sections = _read_sections(path)
    chosen = [key for key in sections if _matches(key, node)]
    if all(map(_is_shared, chosen)) and (missed := _missed_sections(sections, node)):
        _log.warning(
            f"{path}: the section {missed[0]} does not match this node, {node}, and is ignored; "
            f"name it {node} or /**, or give the file with --config"
        )
    return _merge(sections, chosen)


def overlay(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """The values of two sources, of which the later wins. Its design also ends `auto_tune`."""
    designed = any(name in PARAMETERS and gives_design(name, later[name]) for name in later)
    kept = {name: earlier[name] for name in earlier if not (designed and name == "auto_tune")}
    return kept | dict(later)


def warn_of_unused_design(values: Mapping[str, Any]) -> None:
    """Say so where `auto_tune: true` stands beside a design, as in an edited default.yaml."""
    if str(values.get("auto_tune")).lower() != "true":
        return
    unused = [
        f"{name}: {value}"
        for name, value in values.items()
        if name in ADAPTED_SETTINGS
        and PARAMETERS[name].check(name, value) != PARAMETERS[name].default
    ]
    if unused:
        _log.warning(
            f"auto_tune is true, so each track chooses its own smoothing in place of "
            f"{', '.join(unused)}. For exactly that design, set auto_tune to false"
        )


def format_params(values: Mapping[str, Value]) -> str:
    """The text of a params file that suits a tracker of any name and namespace."""
    return yaml.safe_dump({"/**": {_SECTION_MARK: dict(values)}}, sort_keys=False)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """The values in words such as `pole:=0.8`, as text."""
    values = {}
    for assignment in assignments:
        name, separator, value = assignment.partition(":=")
        if not separator:
            raise ConfigError(f"-p {assignment}: write it as name:=value")
        values[name.strip()] = value.strip().strip("'\"")
    return values


def owned_by_ros(name: str) -> bool:
    """Whether this is a parameter that any node may have, and not the tracker's."""
    return name in _OWNED_BY_ROS or name.startswith(_OWNED_BY_ROS[-1])


def _file_or_preset(path: str | Path) -> str | Path:
    name = str(path)
    if not re.fullmatch(r"\w+(\.yaml)?", name) or Path(name).is_file():
        return path
    # Presets lie beside the package in a checkout, and under its prefix once it is installed.
    above = Path(__file__).absolute().parents
    prefixes = [*above, Path(sys.prefix)]
    folders = [above[2] / "config", *(prefix / "share/augtrack/config" for prefix in prefixes)]
    folder = next((folder for folder in folders if (folder / "default.yaml").is_file()), None)
    presets = {preset.stem: preset for preset in folder.glob("*.yaml")} if folder else {}
    if presets and name.removesuffix(".yaml") not in presets:
        raise ConfigError(
            f"cannot read the params file {name}: there is no such file, and the presets are "
            + ", ".join(f"{stem}.yaml" for stem in sorted(presets))
        )
    return presets.get(name.removesuffix(".yaml"), path)


class _Loader(yaml.SafeLoader):
    """Also reads the tuples in the files that launch writes."""

    yaml_constructors = yaml.SafeLoader.yaml_constructors | {
        "tag:yaml.org,2002:python/tuple": yaml.SafeLoader.construct_yaml_seq
    }


def _read_document(path: str | Path) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            text = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read the params file {path}: {error.strerror}") from error
    if len(text) > _MAX_BYTES:
        raise ConfigError(f"{path} is too large for a params file: over {_MAX_BYTES} bytes")
    try:
        document = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise ConfigError(f"{path} is not YAML: {' '.join(str(error).split())}") from error
    if not isinstance(document, Mapping):
        raise ConfigError(f"{path} holds no parameters")
    try:
        _count_entries(document)
    except (OverflowError, RecursionError) as error:
        raise ConfigError(f"{path} has over {_MAX_ENTRIES} entries") from error
    return flatten(document)


def _count_entries(value: object) -> int:
    # YAML's aliases let a short file be endless.
    count = 1
    for inner in value.values() if isinstance(value, Mapping) else ():
        count += _count_entries(inner)
        if count > _MAX_ENTRIES:
            raise OverflowError
    return count


def _read_sections(path: str | Path) -> Sections:
    """Flat parameters by the node pattern that they are under. A flat file is all under /**."""
    entries = _read_document(path)
    for name in entries:
        if _SECTION_MARK not in name and (near := _NEAR_MARK.search(name)):
            raise ConfigError(f"{path}: '{near[1]}' must be {_SECTION_MARK}, with two underscores")
    if not any(_SECTION_MARK in name for name in entries):
        return {"/**": entries}
    sections: Sections = {}
    for entry, value in entries.items():
        key, mark, name = f".{entry}".partition(f".{_SECTION_MARK}")
        if not mark:
            raise ConfigError(f"{path}: '{entry}' is not under a node's {_SECTION_MARK}")
        # A namespace may be a level of its own, above the node's name.
        pattern = "/" + "/".join(filter(None, re.split("[./]", key))) if key else "/**"
        section = sections.setdefault(pattern, {})
        if name.startswith("."):
            section[name[1:]] = value
        elif name or value is not None:
            raise ConfigError(f"{path}: '{entry}' must be {_SECTION_MARK}, with names under it")
    return sections


def _matches(key: str, node: str) -> bool:
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in key.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None


def _is_shared(key: str) -> bool:
    return key.endswith("*")


def _missed_sections(sections: Sections, node: str) -> list[str]:
    """The sections that do not match `node`, yet by their name or content are a tracker's."""
    names = (NODE_NAME, node.rpartition("/")[2])
    missed = [key for key in sections if not _matches(key, node)]
    by_name = [key for key in missed if key.rpartition("/")[2] in names]
    return by_name or [key for key in missed if _suits_a_tracker(sections[key])]


def _is_ours(name: str) -> bool:
    return name in PARAMETERS or name.startswith(_OWN_GROUPS)


def _suits_a_tracker(values: Mapping[str, Any]) -> bool:
    known = [_is_ours(name) for name in values if not owned_by_ros(name)]
    return 2 * sum(known) > len(known)


def _merge(sections: Sections, chosen: list[str]) -> dict[str, Any]:
    """The chosen sections' values. One that names the node wins over a wildcard."""
    has_other_nodes = len(sections) > len(chosen)
    values = {}
    for key in sorted(chosen, key=_is_shared, reverse=True):
        for name, value in sections[key].items():
            if not (has_other_nodes and _is_shared(key) and _is_foreign(name)):
                values[name] = value
    return values


def _is_foreign(name: str) -> bool:
    """Whether a name is too unlike any of ours to be a misspelling."""
    if owned_by_ros(name) or _is_ours(name):
        return False
    return not difflib.get_close_matches(name[:100], PARAMETERS, 1, 0.75)


def _no_section(path: str | Path, node: str, sections: Sections) -> ConfigError:
    return ConfigError(
        f"{path} has no section for the node {node}, only {', '.join(sections)}; "
        f"name one {node} or /**"
    )
