"""The running node, from the wire to the wire."""

import os
import time
from collections import deque
from collections.abc import Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path

import numpy as np

from augtrack_ros.messages import generic
from augtrack_ros.messages.inputs import decode
from augtrack_ros.messages.outputs import encode_detections
from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from benchmarks.speed.engine import SETTLING_FRAMES
from benchmarks.speed.link import Link, beside_tracker, peer_node
from benchmarks.speed.results import Result, duration, figure, speedup
from benchmarks.speed.scene import LAG, Scene

DETECTIONS = "vision_msgs/msg/Detection2DArray"
POSE = "geometry_msgs/msg/PoseStamped"
CLOUD = "sensor_msgs/msg/PointCloud2"
TRACKS = "sensor_msgs/msg/MultiDOFJointState"

_CLASSES = np.array(["car", "person", "traffic light"], object)
_ROUNDS = 20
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
    scene = Scene(1000)
    with beside_tracker() as (node, _), peer_node("filterpy") as peer:
        links = [Link(node, name, DETECTIONS, "tracks", TRACKS) for name in ("/tracker", peer)]
        ours, theirs = _take_turns(links, DETECTIONS, scene, (20, 3), effort)
    for link in links:
        output = generic.loads("sensor_msgs/MultiDOFJointState", link.last_output)
        places = [transform["translation"] for transform in output["transforms"]]
        scene.check(max(link.heard) / NANOSECONDS, np.array([[p["x"], p["y"]] for p in places]))
    work = "the node: Detection2DArray of 1,000 in, `~/tracks` out"
    return [speedup(work, np.median(ours), "rclpy with filterpy", np.median(theirs), 20)]


def pose_beside_relay(effort: float) -> list[Result]:
    with beside_tracker() as (node, _), peer_node("relay") as peer:
        links = [
            Link(node, "/tracker", POSE, "tracks", TRACKS),
            Link(node, peer, POSE, "tracks", POSE),
        ]
        times = _take_turns(links, POSE, Scene(1), (150, 150), effort)
    results = []
    for label, percentile, target in (("median", 50, 2), ("99th percentile", 99, None)):
        ours, relay = (float(np.percentile(each, percentile)) for each in times)
        results.append(
            Result(
                f"the node: one PoseStamped, publish to receive, {label}",
                duration(ours),
                f"a bare rclpy relay, {duration(relay)}",
                f"{figure(ours / relay)}× its latency",
                f"at most {target}×" if target else "",
                ours <= target * relay if target else None,
            )
        )
    return results


def many_tracks(effort: float) -> list[Result]:
    scene = Scene(10_000, period=1 / 30)
    result, last_output = _sustain("10,000 tracks at 30 Hz", scene, CLOUD, "cloud", CLOUD, effort)
    frame = decode(CLOUD, last_output)
    scene.check(frame.stamp / NANOSECONDS, frame.positions[:, :2])
    return [result]


def fast_target(effort: float) -> list[Result]:
    scene = Scene(1, period=0.001)
    return [_sustain("one target at 1 kHz", scene, POSE, "tracks", TRACKS, effort)[0]]


def idle_load(effort: float) -> list[Result]:
    seconds = 20 * effort
    with beside_tracker() as (node, process):
        Link(node, "/tracker", POSE, "tracks", TRACKS)
        before = _processor_seconds(process.pid)
        time.sleep(seconds)
        load = (_processor_seconds(process.pid) - before) / seconds
    work = "the node, idle beside a silent publisher"
    return [Result(work, f"{load:.1%} of a core", target="under 1%", met=load < 0.01)]


def _take_turns(
    links: list[Link], type_name: str, scene: Scene, frames: tuple[int, int], effort: float
) -> tuple[list[float], list[float]]:
    """Round trips through our node and a peer, which take turns of so many `frames` each."""
    ours = round_trips(links[0], messages(type_name, scene), LAG)
    theirs = round_trips(links[1], messages(type_name, scene), 0)
    deque(islice(ours, SETTLING_FRAMES), maxlen=0)
    deque(islice(theirs, frames[1]), maxlen=0)
    times: tuple[list[float], list[float]] = [], []
    for _ in range(round(_ROUNDS * effort)):
        for trips, count, taken in zip((ours, theirs), frames, times, strict=True):
            taken.extend(islice(trips, count))
    return times


def _sustain(
    work: str, scene: Scene, sent_type: str, topic: str, heard_type: str, effort: float
) -> tuple[Result, bytes]:
    """Publish in real time to a new node, never waiting for it. Also returns the last output."""
    frames = round(20 * effort / scene.period)
    stream = list(islice(messages(sent_type, scene), frames + LAG))
    stamps = [stamp for stamp, _ in stream[:frames]]
    with beside_tracker() as (node, process):
        link = Link(node, "/tracker", sent_type, topic, heard_type)
        started, before = time.perf_counter(), _processor_seconds(process.pid)
        for index, (_, data) in enumerate(stream):
            link.listen(started + index * scene.period)
            link.send(data)
        link.listen(time.perf_counter() + 5, stamps[-1])
        load = (_processor_seconds(process.pid) - before) / (frames * scene.period)
    delays = [
        link.heard[stamp] - sent
        for stamp, sent in zip(stamps, link.sent[LAG:], strict=True)
        if stamp in link.heard
    ]
    typical, worst = map(duration, np.percentile(delays, [50, 99]))
    lost = frames - len(delays)
    result = Result(
        f"the node: {work}, {sent_type.rpartition('/')[2]} in, `~/{topic}` out",
        f"{typical}; 99th percentile {worst}; {load:.0%} of a core",
        outcome=f"{lost:,} of {frames:,} frames lost",
        target="none lost",
        met=not lost,
    )
    return result, link.last_output


def _processor_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
