"""Decides whether a compiled module or its source is imported. Python alone takes the former."""

import hashlib
import logging
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder
from importlib.util import spec_from_file_location
from pathlib import Path

BUILDS = ("optimised", "checked", "none")


def chosen_build() -> str:
    """The kind of build that AUGTRACK_BUILD asks for."""
    build = os.environ.get("AUGTRACK_BUILD") or BUILDS[0]
    if build not in BUILDS:
        raise ImportError(f"AUGTRACK_BUILD is {build!r}; it must be one of {', '.join(BUILDS)}")
    return build


def source_mark(source: Path) -> str:
    """The text that a module compiled from this file holds. Installers do not keep file times."""
    return f"augtrack source {hashlib.sha256(source.read_bytes()).hexdigest()}"


def holds(binary: Path, mark: str) -> bool:
    return binary.exists() and mark.encode() in binary.read_bytes()


class SourceFinder:
    """Finds the source in place of a compiled module that is out of date, or not wanted."""

    def __init__(self) -> None:
        self._wants_source = chosen_build() == "none"

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith("augtrack_ros.") else None
        if not (spec and isinstance(spec.loader, ExtensionFileLoader)):
            return None
        binary = Path(spec.loader.path)
        source = binary.with_name(f"{name.rpartition('.')[2]}.py")
        if not self._wants_source:
            if not source.exists() or holds(binary, source_mark(source)):
                return spec
            logging.getLogger("augtrack_ros").warning(
                f"{source} has changed since it was compiled, and runs uncompiled, which is slow; "
                "build again, with `make build` or `colcon build`"
            )
        return spec_from_file_location(name, source)


def watch_imports() -> None:
    sys.meta_path.insert(0, SourceFinder())
