"""Where a type's definition comes from: its installed package, a bag's text, or .msg files."""

import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from augtrack_ros.errors import InputError
from augtrack_ros.messages.schema.definitions import (
    DEFINITIONS,
    Definitions,
    MissingDefinition,
    is_message,
    long_name,
    short_name,
    split_array,
)

MAX_TEXT_LENGTH = 1_000_000  # of one type's definition, with all that it uses

_SEPARATOR = "=" * 80 + "\n"
# .msg files, and rosbags after them, spell some of rclpy's types differently.
_MSG_NAMES = {"boolean": "bool", "octet": "byte", "float": "float32", "double": "float64"}
_RCLPY_NAMES = {theirs: ours for ours, theirs in _MSG_NAMES.items()} | {"char": "uint8"}


def message_class(type_name: str) -> Any:
    """The installed class of a type, or an InputError that says what to install."""
    package, _, name = short_name(type_name).partition("/")
    try:
        # The name may come from a bag or the network, so it must not reach just any module.
        if re.fullmatch(r"[a-z][a-z0-9_]*", package):
            found = getattr(import_module(f"{package}.msg"), name)
            if hasattr(found, "get_fields_and_field_types"):
                return found
    except (ImportError, AttributeError):
        pass
    raise MissingDefinition(
        f"{long_name(type_name)} is not installed; install or build the ROS package {package} (if "
        f"it is released: sudo apt install ros-$ROS_DISTRO-{package.replace('_', '-')}) and "
        "source it"
    )


def installed(type_name: str) -> Definitions:
    """The definitions of an installed type and of all that it uses."""
    found: Definitions = {}
    waiting = [short_name(type_name)]
    while waiting:
        if (kind := waiting.pop()) not in found:
            found[kind] = dict(message_class(kind).get_fields_and_field_types())
            waiting += _used(found[kind])
    return found


def from_text(type_name: str, text: str) -> Definitions:
    """The definitions that a bag holds for a type, as .msg or IDL text."""
    return _with_standard_types(_parse(type_name, text, "the bag's definition of " + type_name))


def from_files(paths: Iterable[Path | str]) -> Definitions:
    """The definitions in .msg or .idl files, or in all such files under a folder."""
    found: Definitions = {}
    for path in map(Path, paths):
        files = _files_under(path) if path.is_dir() else [path]
        if not files:
            raise InputError(f"there is no .msg or .idl file under {path}")
        for file in files:
            try:
                with file.open(encoding="utf-8-sig", errors="replace") as stream:
                    text = stream.read(MAX_TEXT_LENGTH + 1)
            except OSError as error:
                raise InputError(f"{file} cannot be read: {error.strerror}") from None
            found |= _parse(f"{_package_of(file.absolute())}/{file.stem}", text, str(file))
    return _with_standard_types(found)


def to_text(type_name: str, definitions: Definitions = DEFINITIONS) -> str:
    """A type and all that it uses, in the form in which a bag holds them."""
    kinds = [short_name(type_name)]
    for kind in kinds:
        kinds += [used for used in dict.fromkeys(_used(definitions[kind])) if used not in kinds]
    texts = [
        "".join(f"{_msg_spelling(part)} {name}\n" for name, part in definitions[kind].items())
        for kind in kinds
    ]
    rest = (f"MSG: {kind}\n{text}" for kind, text in zip(kinds[1:], texts[1:], strict=True))
    return _SEPARATOR.join([texts[0], *rest])


def _files_under(folder: Path) -> list[Path]:
    """An installed package has each type in both forms, and a few are written in IDL alone."""
    idl = (file for file in folder.rglob("*.idl") if file.parent.name == "msg")
    return sorted({file.with_suffix(""): file for file in (*idl, *folder.rglob("*.msg"))}.values())


def _used(fields: dict[str, str]) -> Iterator[str]:
    return filter(is_message, (split_array(kind)[0] or kind for kind in fields.values()))


def _package_of(file: Path) -> str:
    """The name in the nearest package.xml, or else that of the folder which holds `msg`."""
    inner = file.parents[:3]
    home = next((each.parent for each in inner if each.name in ("msg", "msgs")), file.parent)
    if (manifest := home / "package.xml").is_file():
        text = re.sub(r"(?s)<!--.*?-->", "", manifest.read_text(errors="replace"))
        if named := re.search(r"<name>\s*(\w+)\s*</name>", text):
            return named[1]
    return re.sub(r"\W", "_", home.name, flags=re.ASCII).lower().strip("_") or "unnamed"


def _typesys() -> Any:
    try:
        return import_module("rosbags.typesys")
    except ImportError:
        raise InputError("reading definitions needs rosbags: pip install rosbags") from None


def _parse(type_name: str, text: str, origin: str) -> Definitions:
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"{origin} has more than {MAX_TEXT_LENGTH} characters")
    typesys, text = _typesys(), text.replace("\r\n", "\n") + "\n"
    text = re.sub(r"(?m)^[ \t]*#[ \t]*include.*", "", text)  # rosbags stops at IDL's
    try:
        if text.startswith(_SEPARATOR + "IDL: "):
            types: dict[str, Any] = {}
            for part in text.split(_SEPARATOR)[1:]:
                types |= typesys.get_types_from_idl(part.partition("\n")[2])
        elif re.search(r"^\s*module\s+\w+\s*\{", text, re.MULTILINE):
            types = typesys.get_types_from_idl(text)
        else:
            types = typesys.get_types_from_msg(text, long_name(type_name))
    except (typesys.TypesysError, RecursionError):
        raise InputError(f"{origin} is not a message definition that can be read") from None
    return _from_rosbags(types)


def _from_rosbags(types: dict[str, Any]) -> Definitions:
    # rosbags puts an underscore after a Python keyword; no ROS field may end with one.
    return {
        short_name(kind): {name.removesuffix("_"): _kind(*part) for name, part in fields}
        for kind, (_, fields) in types.items()
    }


def _kind(node: Any, details: Any) -> str:
    if node.name == "NAME":
        return short_name(details)
    if node.name == "BASE":
        name, bound = details
        return _RCLPY_NAMES.get(name, name) + (f"<{bound}>" if bound else "")
    element, length = _kind(*details[0]), details[1]
    if node.name == "ARRAY":
        return f"{element}[{length}]"
    return f"sequence<{element}, {length}>" if length else f"sequence<{element}>"


def _with_standard_types(found: Definitions) -> Definitions:
    """With ROS's own types where `found` uses one, and neither it nor our table defines it."""
    known = DEFINITIONS | found
    if all(used in known for fields in found.values() for used in _used(fields)):
        return found
    typesys = _typesys()
    standard = _from_rosbags(typesys.get_typestore(typesys.Stores.ROS2_HUMBLE).fielddefs)
    return standard | found


def _msg_spelling(kind: str) -> str:
    element, length = split_array(kind)
    if element is None:
        return re.sub(r"<(\d+)>", r"<=\1", _MSG_NAMES.get(kind, kind))
    bound = re.search(r", (\d+)>$", kind)
    return f"{_msg_spelling(element)}[{f'<={bound[1]}' if bound else length or ''}]"
