"""Tracks as an MCAP bag, with the node's topics and types."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from rosbags import rosbag2
from rosbags.interfaces import Connection
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from augtrack_ros.config import TrackerConfig
from augtrack_ros.files.as_messages import plainest_type
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.outputs.encoders import Markers, encode_tracks
from augtrack_ros.messages.schema import lookup
from augtrack_ros.messages.schema.definitions import DEFINITIONS, Definitions
from augtrack_ros.params_file import NODE_NAME
from augtrack_ros.tracking.frame import Tracks
from augtrack_ros.tracking.recording import Recording

_VERSION = 8  # of rosbag2's format: the last in which QoS is spelt as Humble reads it


def write_mcap(
    path: Path, outputs: Iterable[Tracks], decoder: Decoder | None, read: Recording, metric: bool
) -> None:
    """Each message is logged at its stamp. `smoothed` has `decoder`'s type where it can."""
    if decoder is None or not decoder.can_smooth or _is_outdated(decoder):
        decoder = Decoder(plainest_type(read, metric), TrackerConfig())
    # rosbags writes a folder, and of that only the one file is wanted.
    with TemporaryDirectory(prefix=".", dir=path.parent if path.is_file() else None) as scratch:
        folder = Path(scratch, "tracks")
        writer = rosbag2.Writer(folder, version=_VERSION, storage_plugin=rosbag2.StoragePlugin.MCAP)
        writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
        with writer:
            for connection, stamp, messages in _messages(writer, outputs, decoder):
                for message in messages:
                    writer.write(connection, stamp, message)
        written = next(folder.glob("*.mcap"))
        if path.is_file():
            written.replace(path)
        else:
            with written.open("rb") as source, path.open("wb") as pipe:
                shutil.copyfileobj(source, pipe)


def _is_outdated(decoder: Decoder) -> bool:
    """Whether it reads a layout of ROS 1 or an early ROS 2, which a subscriber would misread."""
    text = lookup.to_text(decoder.type_name, decoder.definitions)
    return text != lookup.to_text(decoder.type_name, decoder.definitions | DEFINITIONS)


def _messages(
    writer: rosbag2.Writer, outputs: Iterable[Tracks], decoder: Decoder
) -> Iterator[tuple[Connection, int, Sequence[bytes]]]:
    states = _connect(writer, "tracks", "sensor_msgs/msg/MultiDOFJointState")
    drawn, markers = _connect(writer, "markers", "visualization_msgs/msg/MarkerArray"), Markers()
    smoothed = _connect(writer, "smoothed", decoder.type_name, decoder.definitions)
    for tracks in outputs:
        stamp = max(tracks.stamp or 0, 0)  # input_delay may take it before the start of time
        yield states, stamp, [encode_tracks(tracks)]
        if tracks.source is not None:
            markers.note(tracks.source)
        yield drawn, stamp, [markers.encode(tracks)]
        yield smoothed, stamp, decoder.encode_smoothed(tracks)


def _connect(
    writer: rosbag2.Writer, topic: str, type_name: str, definitions: Definitions = DEFINITIONS
) -> Connection:
    text = lookup.to_text(type_name, definitions)
    types = get_typestore(Stores.EMPTY)
    types.register(get_types_from_msg(text, type_name))
    digest = types.hash_rihs01(type_name)
    return writer.add_connection(f"/{NODE_NAME}/{topic}", type_name, msgdef=text, rihs01=digest)
