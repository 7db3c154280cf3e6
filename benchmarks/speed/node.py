"""The running node, from the wire to the wire."""

import os
import time
from collections import deque
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path

import numpy as np

from augtrack_ros import TrackerConfig
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.outputs.encoders import encode_detections
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from benchmarks.speed.engine import SETTLING_FRAMES
from benchmarks.speed.link import PEER, TRACKER, Link, beside_tracker, peer_node
from benchmarks.speed.results import Result, cost, figure, speedup
from benchmarks.speed.scene import Scene

DETECTIONS = "vision_msgs/msg/Detection2DArray"
POSE = "geometry_msgs/msg/PoseStamped"
CLOUD = "sensor_msgs/msg/PointCloud2"
TRACKS = "sensor_msgs/msg/MultiDOFJointState"

_LAG = TrackerConfig().lag
_CLASSES = np.array(["car", "person", "traffic light"], object)
_ROUNDS = 10
_SECONDS = 10  # of a stream in real time
_PAUSE = 0.002  # seconds before each frame, so that a node has gone to sleep as between real ones


def messages(type_name: str, scene: Scene) -> Iterator[tuple[int, bytes]]:
    """The scene's stamps and serialised messages. Ids and class names vary in length."""
    for sample in scene:
        stamp = round(sample.time * NANOSECONDS)
        frame = Frame(stamp, sample.positions, sample.ids, frame_id="camera_optical_frame")
        if type_name == DETECTIONS:
            frame.ids = 37 * sample.ids
            frame.sizes = np.full_like(sample.positions, 40.0)
            frame.classes = _CLASSES[sample.ids % len(_CLASSES)]
        yield stamp, encode_detections(type_name, frame)


def round_trips(link: Link, stream: Iterator[tuple[int, bytes]], lag: int) -> Iterator[float]:
    """Send a frame at a time, and yield the seconds until the output that it brings about."""
    stamps: deque[int] = deque()
    for stamp, data in stream:
        stamps.append(stamp)
        time.sleep(_PAUSE)
        if len(stamps) > lag:
            yield link.round_trip(data, stamps.popleft())
        else:
            link.send(data)


def detections_beside_filterpy(effort: float) -> list[Result]:
    import_module("vision_msgs.msg")
    import_module("filterpy")
    scene = Scene(1000, ragged=False)
    with beside_tracker() as (node, _), peer_node("filterpy"):
        links = [Link(node, name, DETECTIONS, "tracks", TRACKS) for name in (TRACKER, PEER)]
        ours, theirs = _take_turns(links, DETECTIONS, scene, (20, 3), effort)
    for link in links:
        output = dicts.loads("sensor_msgs/MultiDOFJointState", link.last_output)
        places = [transform["translation"] for transform in output["transforms"]]
        scene.check(max(link.heard) / NANOSECONDS, np.array([[p["x"], p["y"]] for p in places]))
    work = "the node: Detection2DArray of 1,000 in, `~/tracks` out"
    return [speedup(work, np.median(ours), "rclpy with filterpy", np.median(theirs))]


def pose_beside_relay(effort: float) -> list[Result]:
    with beside_tracker() as (node, _), peer_node("relay"):
        links = [
            Link(node, TRACKER, POSE, "tracks", TRACKS),
            Link(node, PEER, POSE, "tracks", POSE),
        ]
        times = _take_turns(links, POSE, Scene(1, ragged=False), (150, 150), effort)
    ours, relay = (float(np.median(each)) for each in times)
    return [
        cost("the node: one PoseStamped, publish to receive", ours, "a bare rclpy relay", relay)
    ]


def many_tracks(effort: float) -> list[Result]:
    scene = Scene(10_000, ragged=False, period=1 / 30)
    with beside_tracker() as (node, process):
        link = Link(node, TRACKER, CLOUD, "cloud", CLOUD)
        ((load, lost),) = _sustain([(link, process.pid, _LAG)], CLOUD, scene, effort)
    frame = Decoder(CLOUD, TrackerConfig()).decode(link.last_output)
    scene.check(frame.stamp / NANOSECONDS, frame.positions[:, :2])
    work = "the node: 10,000 tracks at 30 Hz, PointCloud2 in, `~/cloud` out"
    return [Result(work, f"{load:.0%} of a core", outcome=f"{lost:,} frames lost")]


def fast_target(effort: float) -> list[Result]:
    scene = Scene(1, ragged=False, period=0.001)
    with beside_tracker() as (node, process), peer_node("relay") as peer:
        nodes = [
            (Link(node, TRACKER, POSE, "tracks", TRACKS), process.pid, _LAG),
            (Link(node, PEER, POSE, "tracks", POSE), peer.pid, 0),
        ]
        (ours, lost), (relay, relay_lost) = _sustain(nodes, POSE, scene, effort)
    return [
        Result(
            "the node: one target at 1 kHz, PoseStamped in, `~/tracks` out",
            f"{ours:.0%} of a core, {lost:,} frames lost",
            f"a bare rclpy relay, {relay:.0%}, {relay_lost:,} lost",
            f"{figure(ours / relay)}× its processor time",
        )
    ]


def idle_load(effort: float) -> list[Result]:
    seconds = _SECONDS * effort
    with beside_tracker() as (node, process):
        Link(node, TRACKER, POSE, "tracks", TRACKS)
        before = _processor_seconds(process.pid)
        time.sleep(seconds)
        load = (_processor_seconds(process.pid) - before) / seconds
    work = "the node, idle beside a silent publisher"
    return [Result(work, f"{load:.1%} of a core")]


def _take_turns(
    links: list[Link], type_name: str, scene: Scene, frames: tuple[int, int], effort: float
) -> tuple[list[float], list[float]]:
    """Round trips through our node and a peer, which take turns of so many `frames` each."""
    ours = round_trips(links[0], messages(type_name, scene), _LAG)
    theirs = round_trips(links[1], messages(type_name, scene), 0)
    deque(islice(ours, SETTLING_FRAMES), maxlen=0)
    deque(islice(theirs, frames[1]), maxlen=0)
    times: tuple[list[float], list[float]] = [], []
    for _ in range(round(_ROUNDS * effort)):
        for trips, count, taken in zip((ours, theirs), frames, times, strict=True):
            taken.extend(islice(trips, count))
    return times


def _sustain(
    nodes: list[tuple[Link, int, int]], type_name: str, scene: Scene, effort: float
) -> list[tuple[float, int]]:
    """Publish in real time, never waiting, to nodes that take turns of a second.

    Each is a link, a process and a lag. Returns the load of each, as if it had lost no frame, and
    the frames that it did lose. The first turn is not counted.
    """
    stream = messages(type_name, scene)
    count = 1 + max(1, round(_SECONDS * effort))
    turns = [list(islice(stream, round(1 / scene.period))) for _ in range(count)]
    seconds = np.zeros((len(turns), len(nodes)))
    for turn, spent in zip(turns, seconds, strict=True):
        for number, (link, pid, lag) in enumerate(nodes):
            started, before = time.perf_counter(), _processor_seconds(pid)
            for index, (_, data) in enumerate(turn):
                link.listen(started + index * scene.period)
                link.send(data)
            link.listen(time.perf_counter() + 5, turn[-1 - lag][0])
            spent[number] = _processor_seconds(pid) - before
    stamps = [stamp for turn in turns[1:] for stamp, _ in turn]
    results = []
    for (link, _, lag), total in zip(nodes, seconds[1:].sum(axis=0), strict=True):
        lost = sum(stamp not in link.heard for stamp in stamps[: len(stamps) - lag])
        results.append((total / ((len(stamps) - lost) * scene.period), lost))
    return results


def _processor_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
