"""The tracker in this process, beside its peers."""

import time
from collections.abc import Callable
from functools import cache
from itertools import islice
from statistics import median

import numpy as np

from augtrack_ros import Tracker, TrackerConfig
from benchmarks.speed import peers
from benchmarks.speed.peers import Step
from benchmarks.speed.results import Result, speedup
from benchmarks.speed.scene import FILTER_C, Sample, Scene

Contender = Callable[[Scene], Step]

SETTLING_FRAMES = 150  # until a track that is never missed runs on the fixed gain
YOUNG_FRAMES = 12  # until every target has a confirmed track
_ROUNDS = 20
_MANY = 100  # targets
_TURN_DETECTIONS = 10_000
_TURN_FRAMES = (2, 500)


def with_ids(scene: Scene, config: TrackerConfig | None = None) -> Step:
    update = Tracker(config).update
    return lambda sample: update(sample.time, sample.positions, sample.ids).positions


def without_ids(scene: Scene) -> Step:
    # A few tracks are started in error, and the default limit would leave no room for them.
    update = Tracker(TrackerConfig(max_tracks=2 * scene.targets + 10)).update
    return lambda sample: update(sample.time, sample.positions).positions


def filter_c(scene: Scene) -> Step:
    return with_ids(scene, TrackerConfig(**FILTER_C))


def frame_times(
    scene: Scene, contenders: list[Contender], effort: float, warm_up: int = SETTLING_FRAMES
) -> list[float]:
    """Each contender's median seconds a frame. They take turns, to share any other load."""
    steps, samples = [contender(scene) for contender in contenders], iter(scene)
    for sample in islice(samples, warm_up):
        for step in steps:
            step(sample)
    frames = min(max(_TURN_DETECTIONS // scene.targets, _TURN_FRAMES[0]), _TURN_FRAMES[1])
    times: list[list[float]] = [[] for _ in steps]
    for _ in range(max(1, round(_ROUNDS * effort))):
        turn = list(islice(samples, frames))
        for step, own in zip(steps, times, strict=True):
            own += _timed(scene, step, turn)
    return [median(own) for own in times]


@cache
def young_frame_time(contender: Contender, targets: int, effort: float) -> float:
    """A shorter measure, for large scenes. The table and the picture share it."""
    return frame_times(Scene(targets), [contender], effort / 4, YOUNG_FRAMES)[0]


def _timed(scene: Scene, step: Step, samples: list[Sample]) -> list[float]:
    # Other work would interrupt most long frames. For short ones the processor's clock is too slow.
    clock = time.thread_time if scene.targets >= _MANY else time.perf_counter
    times = []
    for sample in samples:
        started = clock()
        states = step(sample)
        times.append(clock() - started)
    scene.check(sample.time, np.reshape(states, (len(states), -1))[:, :2])
    return times


def one_target(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1), [with_ids, peers.opencv], effort)
    return [speedup("one target, ragged", ours, "OpenCV", peer)]


def few_targets(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(20), [without_ids, peers.norfair], effort)
    return [speedup("20 targets, ragged, no ids", ours, "norfair-rs", peer)]


def many_targets(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1000), [without_ids, peers.norfair], effort)
    return [speedup("1,000 targets, ragged, no ids", ours, "norfair-rs", peer)]


def settled_tracks(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1000, ragged=False), [filter_c, peers.simdkalman], effort)
    return [speedup("filter C, 1,000 settled tracks", ours, "simdkalman", peer)]


def ragged_tracks(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1000), [filter_c, peers.simdkalman], effort)
    return [speedup("filter C, 1,000 ragged tracks", ours, "simdkalman", peer)]
