"""Opens a bag in any of its forms, and hands out its messages as ROS 2 serialises them."""

from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rosbags.typesys import TypesysError

from augtrack_ros.errors import InputError
from augtrack_ros.files.bags import ros1
from augtrack_ros.files.bags.compression import ZSTD_MAGIC, BrokenData, at_most, decompressed
from augtrack_ros.files.bags.mapped import written_bytes
from augtrack_ros.files.bags.mcap_file import McapFile
from augtrack_ros.files.bags.part import Part
from augtrack_ros.files.bags.ros1_file import open_ros1
from augtrack_ros.files.bags.series import find_files
from augtrack_ros.files.bags.sqlite_file import SqliteFile
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.schema.definitions import long_name

MAX_MESSAGE_BYTES = 2**30  # once it is decompressed
_BLOCK_BYTES = 1 << 20
_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}


@dataclass(eq=False)
class Topic:
    name: str
    type: str
    serialisation: str
    definition: str = ""
    count: int = 0

    def as_cdr(self, data: bytes) -> bytes:
        """A stored message as ROS 2 serialises it, or a MessageError."""
        if self.serialisation == "ros1":
            return self._from_ros1(data)
        if self.serialisation != "cdr":
            raise MessageError(f"it is serialised as {self.serialisation!r}, and not as CDR")
        if not data.startswith(ZSTD_MAGIC):  # which CDR never does
            return data
        try:
            return b"".join(at_most(MAX_MESSAGE_BYTES, decompressed("zstd", [data])))
        except BrokenData as error:
            raise MessageError(str(error)) from error

    @cached_property
    def _from_ros1(self) -> Callable[[bytes], bytes]:
        try:
            return ros1.converter(self.type, self.definition)
        except (TypesysError, RecursionError) as error:
            raise InputError(f"the bag's definition of {self.type} cannot be read") from error


@dataclass
class Bag:
    path: Path
    topics: list[Topic] = field(default_factory=list)
    _parts: list[tuple[Path, Part, dict[int, Topic]]] = field(default_factory=list)
    _warnings: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """A line for each file that is missing or broken, as far as the bag has been read."""
        return self._warnings + [
            f"{file} is damaged ({part.damage}); all that can be read of it is used"
            for file, part, _ in self._parts
            if part.damage
        ]

    def messages(self, wanted: Collection[Topic]) -> Iterator[tuple[int, Topic, bytes]]:
        """Each stored message of some topics with its time of recording, in that order."""
        for _, part, topics in self._parts:
            if numbers := {number for number, topic in topics.items() if topic in wanted}:
                for recorded, number, data in part.records(numbers):
                    yield recorded, topics[number], data

    def warn(self, text: str) -> None:
        if (line := f"{self.path}: {text}") not in self._warnings:
            self._warnings.append(line)

    def _add(self, file: Path, part: Part) -> None:
        known = {(topic.name, topic.type, topic.serialisation): topic for topic in self.topics}
        own = {}
        for number, channel in part.channels.items():
            kind = long_name(channel.type)  # ROS 1 has no /msg/, and nor has an MCAP made of it
            key = channel.topic, _RENAMED.get(kind, kind), channel.serialisation
            own[number] = topic = known.setdefault(key, Topic(*key))
            topic.definition = topic.definition or channel.definition
            topic.count += channel.count
        self.topics = sorted(known.values(), key=lambda topic: topic.name)
        self._parts.append((file, part, own))


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """The user's files are never written to."""
    bag, cause = Bag(path), ""
    with ExitStack() as stack:

        def scratch() -> Path:
            return Path(stack.enter_context(TemporaryDirectory(prefix="augtrack-")))

        for file in find_files(path, bag._warnings):
            try:
                part = stack.enter_context(closing(_open_part(file, scratch)))
            except BrokenData as error:
                cause = cause or str(error)
                bag._warnings.append(f"{file} is damaged ({error}), and is left out")
            else:
                bag._add(file, part)
                cause = cause or part.damage
        if cause and not any(topic.count for topic in bag.topics):
            raise InputError(f"the bag is damaged or of an unknown kind ({cause})")
        yield bag


def _open_part(file: Path, scratch: Callable[[], Path]) -> Part:
    damage = ""
    if file.suffix.lower() == ".zstd":
        packed, file = file, scratch() / file.stem
        with written_bytes(packed, ZSTD_MAGIC, "a zstd file") as source, file.open("wb") as copy:
            try:
                copy.writelines(decompressed("zstd", iter(partial(source.read, _BLOCK_BYTES), b"")))
            except BrokenData as error:
                damage = str(error)
    if not file.stat().st_size:
        raise BrokenData(damage or "it is empty")
    part: Part
    if file.suffix.lower() == ".mcap":
        part = McapFile(file)
    elif file.suffix.lower() == ".db3":
        part = SqliteFile(file, scratch)
    else:
        part = open_ros1(file)
    part.damage = damage or part.damage
    return part
