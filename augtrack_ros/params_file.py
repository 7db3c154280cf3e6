"""Reads a params file: ROS's own, with a section for each node, or the flat one that rqt saves."""

import difflib
import logging
import re
import sys
from collections.abc import Collection, Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import yaml

from augtrack_ros.errors import ConfigError
from augtrack_ros.parameter import flatten

NODE_NAME = "tracker"
_OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")
SECTION_MARK = "ros__parameters"
_NEAR_MARK = re.compile(r"(?:^|\.)(ros[_-]*param\w*)\.", re.IGNORECASE)
_OWN_GROUPS = ("inputs.", "classes.")
_MAX_BYTES = 1 << 20
_MAX_ENTRIES = 100_000

Sections = dict[str, dict[str, Any]]

_log = logging.getLogger(__name__)


class ParamsFile:
    """A file's values by their flat names, not yet checked. `known` are the tracker's names.

    Where there is no such file, the preset of that name serves.
    """

    def __init__(self, source: str | PathLike[str], known: Collection[str]) -> None:
        self._path = fspath(source)
        self._known = known
        self._sections = _read_sections(_file_or_preset(self._path))

    def for_tracker(self) -> dict[str, Any]:
        """What the file sets for a tracker that is no node."""
        values = self.for_node(f"/{NODE_NAME}")
        return {name: value for name, value in values.items() if not owned_by_ros(name)}

    def for_node(self, node: str) -> dict[str, Any]:
        """What it sets for the tracker of this full name, ROS's own parameters included.

        Where no section names the node, one that can only be meant for it serves.
        """
        chosen = [key for key in self._sections if _matches(key, node)]
        if all(map(_is_shared, chosen)):
            missed = self._missed_sections(node)
            stand_ins = [key for key in missed if key.count("/") == 1]
            if not any(self._is_ours(name) for key in chosen for name in self._sections[key]):
                stand_ins = stand_ins if len(missed) > 1 else missed
                if not stand_ins and (missed or not chosen):
                    raise self._no_section(node)
            if len(stand_ins) > 1:
                raise self._no_section(node)
            chosen += stand_ins
        return self._merge(chosen)

    def by_rule_of_ros(self, node: str) -> dict[str, Any]:
        """The same by ROS's rule, under which a file may well be for other nodes alone."""
        chosen = [key for key in self._sections if _matches(key, node)]
        if all(map(_is_shared, chosen)) and (missed := self._missed_sections(node)):
            _log.warning(
                f"{self._path}: the section {missed[0]} does not match this node, {node}, and is "
                f"ignored; name it {node} or /**, or give the file with --config"
            )
        return self._merge(chosen)

    def dumped(self) -> list[tuple[str, Any]]:
        """The values that were saved from a running node, which leaves use_sim_time among them."""
        return [
            pair
            for values in self._sections.values()
            if "use_sim_time" in values and "axes.x.pole" in values
            for pair in values.items()
        ]

    def _missed_sections(self, node: str) -> list[str]:
        """The sections that do not match `node`, yet by their name or content are a tracker's."""
        names = (NODE_NAME, node.rpartition("/")[2])
        missed = [key for key in self._sections if not _matches(key, node)]
        by_name = [key for key in missed if key.rpartition("/")[2] in names]
        return by_name or [key for key in missed if self._suits_a_tracker(self._sections[key])]

    def _is_ours(self, name: str) -> bool:
        return name in self._known or name.startswith(_OWN_GROUPS)

    def _is_foreign(self, name: str) -> bool:
        """Whether a name is too unlike any of ours to be a misspelling."""
        if owned_by_ros(name) or self._is_ours(name):
            return False
        return not difflib.get_close_matches(name[:100], self._known, 1, 0.75)

    def _suits_a_tracker(self, values: Mapping[str, Any]) -> bool:
        known = [self._is_ours(name) for name in values if not owned_by_ros(name)]
        return 2 * sum(known) > len(known)

    def _merge(self, chosen: list[str]) -> dict[str, Any]:
        """The chosen sections' values. One that names the node wins over a wildcard."""
        has_other_nodes = len(self._sections) > len(chosen)
        values = {}
        for key in sorted(chosen, key=_is_shared, reverse=True):
            for name, value in self._sections[key].items():
                if not (has_other_nodes and _is_shared(key) and self._is_foreign(name)):
                    values[name] = value
        return values

    def _no_section(self, node: str) -> ConfigError:
        return ConfigError(
            f"{self._path} has no section for the node {node}, only {', '.join(self._sections)}; "
            f"name one {node} or /**"
        )


def owned_by_ros(name: str) -> bool:
    """Whether this is a parameter that any node may have, and not the tracker's."""
    return name in _OWNED_BY_ROS or name.startswith(_OWNED_BY_ROS[-1])


def _file_or_preset(name: str) -> str | Path:
    if not re.fullmatch(r"\w+(\.yaml)?", name) or Path(name).is_file():
        return name
    # Presets lie beside the package in a checkout, and under its prefix once it is installed.
    above = Path(__file__).absolute().parents
    prefixes = [*above, Path(sys.prefix)]
    folders = [above[1] / "config", *(prefix / "share/augtrack/config" for prefix in prefixes)]
    folder = next((folder for folder in folders if (folder / "default.yaml").is_file()), None)
    presets = {preset.stem: preset for preset in folder.glob("*.yaml")} if folder else {}
    if presets and name.removesuffix(".yaml") not in presets:
        raise ConfigError(
            f"cannot read the params file {name}: there is no such file, and the presets are "
            + ", ".join(f"{stem}.yaml" for stem in sorted(presets))
        )
    return presets.get(name.removesuffix(".yaml"), name)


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
        if SECTION_MARK not in name and (near := _NEAR_MARK.search(name)):
            raise ConfigError(f"{path}: '{near[1]}' must be {SECTION_MARK}, with two underscores")
    if not any(SECTION_MARK in name for name in entries):
        return {"/**": entries}
    sections: Sections = {}
    for entry, value in entries.items():
        key, mark, name = f".{entry}".partition(f".{SECTION_MARK}")
        if not mark:
            raise ConfigError(f"{path}: '{entry}' is not under a node's {SECTION_MARK}")
        # A namespace may be a level of its own, above the node's name.
        pattern = "/" + "/".join(filter(None, re.split("[./]", key))) if key else "/**"
        section = sections.setdefault(pattern, {})
        if name.startswith("."):
            section[name[1:]] = value
        elif name or value is not None:
            raise ConfigError(f"{path}: '{entry}' must be {SECTION_MARK}, with names under it")
    return sections


def _matches(key: str, node: str) -> bool:
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in key.split("/")[1:])
    return re.fullmatch("".join(parts), node) is not None


def _is_shared(key: str) -> bool:
    return key.endswith("*")
