"""Finds the files of a bag. A killed recorder leaves no metadata.yaml, or a stale one."""

import re
from pathlib import Path, PurePosixPath

import yaml

from augtrack_ros.errors import InputError
from augtrack_ros.files.source import listing

_NAME = re.compile(r"(.*?)(?:_(\d{1,9}))?\.(?:mcap|db3)(?:\.zstd)?", re.IGNORECASE | re.DOTALL)


def find_files(path: Path, warnings: list[str]) -> list[Path]:
    """The storage files in the order recorded. `warnings` gains a line if some are missing."""
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        if _has_other_parts(path):
            warnings.append(f"{path} seems to be one part of a bag; to read all, name its folder")
        return [path]
    names = {file.name for file in path.iterdir() if file.is_file() and _NAME.fullmatch(file.name)}
    # A file that stands beside its compressed copy was being compressed, so it is the whole one.
    names -= {f"{name}.zstd" for name in names}
    names -= {name for name in names if name[0] == "."}  # macOS's companions, or our own draft
    listed = _listed(path / "metadata.yaml")
    series = {_place(name)[0] for name in names}
    if own := series & {_place(name)[0] for name in listed}:
        names = {name for name in names if _place(name)[0] in own}
    elif len(series) > 1:
        raise InputError("this folder holds several bags; name one of them")
    if not names:
        if (path / "metadata.yaml").exists():
            raise InputError("the bag is damaged: there is no .mcap or .db3 beside metadata.yaml")
        raise InputError("this folder holds no metadata.yaml, .mcap or .db3; name a file in it")
    found = sorted(map(_place, names))
    missing = [name for name in listed if own and _place(name) not in found]
    missing = missing or [
        f"what follows {name}_{number}"
        for (name, number), (next_name, next_number) in zip(found, found[1:], strict=False)
        if name == next_name and 0 <= number < next_number - 1
    ]
    if missing:
        warnings.append(f"{path}: a part of the bag is missing: {listing(missing)}")
    return [path / name for name in sorted(names, key=_place)]


def _has_other_parts(file: Path) -> bool:
    """A recorder numbers its files from 0."""
    series, number = _place(file.name)
    others = map(_place, (each.name for each in file.parent.glob("*_[01].*")))
    return number >= 0 and (series, 0 if number else 1) in others


def _place(name: str) -> tuple[str, int]:
    """The series that a file belongs to, and its number there."""
    match = _NAME.fullmatch(name)
    return (match[1], int(match[2] or -1)) if match else (name, -1)


def _listed(metadata: Path) -> list[str]:
    try:
        information = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"]
        return [PurePosixPath(name).name for name in information["relative_file_paths"]]
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return []  # the files themselves say all that is needed
