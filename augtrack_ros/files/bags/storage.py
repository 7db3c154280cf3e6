"""Opens a bag in any of its forms, and hands out its messages as ROS 2 serialises them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2

from augtrack_ros.errors import InputError
from augtrack_ros.files.bags import ros1

_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}


@dataclass
class Topic:
    name: str
    type: str
    count: int = 0
    connections: list[tuple[Any, list[Any]]] = field(default_factory=list)  # by reader

    def messages(self) -> Iterator[tuple[int, Callable[[], bytes]]]:
        """Each message's record time, and a call that gives its CDR or raises a MessageError."""
        for reader, connections in self.connections:
            convert: Callable[[bytes], bytes] = bytes
            with _as_input_error():
                if isinstance(reader, rosbag1.Reader):
                    convert = ros1.converter(connections[0].msgtype, connections[0].msgdef.data)
                for _, recorded, data in reader.messages(connections):
                    yield recorded, partial(convert, data)


@contextmanager
def open_topics(path: Path) -> Iterator[list[Topic]]:
    topics: dict[tuple[str, str], Topic] = {}
    with ExitStack() as stack:
        for part in _parts(path):
            with _as_input_error():
                is_ros1 = part.is_file() and part.suffix not in (".mcap", ".db3")
                reader: Any = stack.enter_context((rosbag1 if is_ros1 else rosbag2).Reader(part))
            own = defaultdict(list)
            for connection in reader.connections:
                kind = _RENAMED.get(connection.msgtype, connection.msgtype)
                own[connection.topic, kind].append(connection)
            for key, connections in own.items():
                topic = topics.setdefault(key, Topic(*key))
                topic.count += sum(connection.msgcount for connection in connections)
                topic.connections.append((reader, connections))
        yield sorted(topics.values(), key=lambda topic: topic.name)


def _parts(path: Path) -> list[Path]:
    if path.name == "metadata.yaml":
        return [path.parent]
    if not path.is_dir() or (path / "metadata.yaml").exists():
        return [path]
    # A recorder that was killed leaves its numbered files without metadata.
    parts = [part for part in path.iterdir() if part.suffix in (".mcap", ".db3")]
    if not parts:
        raise InputError("this folder holds no metadata.yaml, .mcap or .db3; name a file in it")
    if len({re.sub(r"_\d+$", "", part.stem) for part in parts}) > 1:
        raise InputError("this folder holds several bags; name one of them")
    return sorted(parts, key=lambda part: (len(part.name), part.name))


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except (OSError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as the error of any parser or decompressor
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"the bag is damaged or of an unknown kind ({cause}); one that was cut short may be "
            "mended by `mcap recover` or, for ROS 1, `rosbag reindex`"
        ) from error
