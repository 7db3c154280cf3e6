"""Decides whether the compiled modules or their source are imported. Python takes the former."""

import hashlib
import logging
import os
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec, PathFinder
from importlib.util import spec_from_file_location
from pathlib import Path

BUILDS = ("optimised", "checked", "none")
PACKAGE = Path(__file__).parent


def chosen_build() -> str:
    """The kind of build that AUGTRACK_BUILD asks for."""
    build = os.environ.get("AUGTRACK_BUILD") or BUILDS[0]
    if build not in BUILDS:
        raise ImportError(f"AUGTRACK_BUILD is {build!r}; it must be one of {', '.join(BUILDS)}")
    return build


def source_marks(package: Path) -> dict[Path, str]:
    """Each module that has a .pxd beside it, and the text that a build of just these files holds.

    It is their hash, because installers do not keep file times.
    """
    declarations = sorted(package.rglob("*.pxd"))
    shared = [path for path in declarations if not path.with_suffix(".py").exists()]
    return {
        path.with_suffix(".py"): _mark(path.with_suffix(".py"), path, *shared)
        for path in declarations
        if path not in shared
    }


def _mark(*files: Path) -> str:
    content = b"\0".join(file.read_bytes() for file in files)
    return f"augtrack source {hashlib.sha256(content).hexdigest()}"


def holds(binary: Path, mark: str) -> bool:
    return binary.exists() and mark.encode() in binary.read_bytes()


@cache
def runs_compiled() -> bool:
    """It is all or nothing: compiled modules reach into each other's objects."""
    if chosen_build() == "none":
        return False
    marks = source_marks(PACKAGE)
    binaries = {source: source.with_suffix(EXTENSION_SUFFIXES[0]) for source in marks}
    stale = next((source for source in marks if not holds(binaries[source], marks[source])), None)
    if stale and any(binary.exists() for binary in binaries.values()):
        logging.getLogger("augtrack_ros").warning(
            f"{stale} or its .pxd has changed since the last build, so augtrack runs uncompiled, "
            "which is slow; build again, with `make build` or `colcon build`"
        )
    return not stale


class SourceFinder:
    """Finds the source in place of a compiled module that is out of date, or not wanted."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith("augtrack_ros.") else None
        if not (spec and isinstance(spec.loader, ExtensionFileLoader)):
            return None
        binary = Path(spec.loader.path)
        source = binary.with_name(f"{name.rpartition('.')[2]}.py")
        # An earlier release's build may have left a module that is no longer compiled.
        if not source.exists() or (source.with_suffix(".pxd").exists() and runs_compiled()):
            return spec
        return spec_from_file_location(name, source)


def watch_imports() -> None:
    chosen_build()  # refuses a bad value at once
    sys.meta_path.insert(0, SourceFinder())
