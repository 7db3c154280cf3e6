"""The tracker in this process, beside its peers."""

import time
from collections.abc import Callable
from itertools import islice
from statistics import median

import numpy as np

from augtrack_ros import Tracker, TrackerConfig
from augtrack_ros.tracking import clock
from augtrack_ros.tracking.bank import Bank
from augtrack_ros.tracking.plan import make_plan
from benchmarks.speed import peers
from benchmarks.speed.peers import Step
from benchmarks.speed.results import Result, speedup
from benchmarks.speed.scene import FILTER_C, LAG, PERIOD, Sample, Scene

Contender = Callable[[Scene], Step]

SETTLING_FRAMES = 150  # until our tracks run on the fixed gain
_PEER_WARM_UP = 5  # a peer's cost does not depend on a track's age
_ROUNDS = 20
_TURN = 0.1  # seconds that a contender runs in a round
_LEAST_FRAMES = 3


def with_ids(scene: Scene) -> Step:
    tracker = Tracker(TrackerConfig(**FILTER_C))

    def step(sample: Sample) -> tuple:
        tracks = tracker.update(sample.time, sample.positions, sample.ids)
        return tracks.positions, tracks.velocities

    return step


def without_ids(scene: Scene) -> Step:
    step = with_ids(scene)
    return lambda sample: step(sample._replace(ids=None))


def bare_bank(scene: Scene) -> Step:
    """The fixed-gain filters alone, of second order: no clock, association or gate."""
    plan = make_plan(TrackerConfig(target_order=2, pole=FILTER_C["pole"]), PERIOD)
    bank, one_frame = Bank(plan.shared, 2), clock.Step(PERIOD, 1)
    bank.grow(scene.targets)
    bank.begin(np.arange(scene.targets), next(iter(scene)).positions.T, at_rest=True)
    tick = clock.Tick(one_frame, one_frame)

    def step(sample: Sample) -> tuple:
        bank.advance(tick)
        bank.correct(sample.positions.T - bank.predicted())
        values, _ = bank.read(-LAG)
        return values[0].T, values[1].T

    return step


def frame_times(scene: Scene, contenders: list[Contender], effort: float) -> list[float]:
    """Each contender's median seconds a frame. They take turns, to share any other load."""
    runs = []
    for contender in contenders:
        step, samples = contender(scene), iter(scene)
        ours = contender.__module__ == __name__
        for sample in islice(samples, SETTLING_FRAMES if ours else _PEER_WARM_UP):
            step(sample)
        runs.append((step, samples, []))
    for _ in range(max(1, round(_ROUNDS * effort))):
        for step, samples, times in runs:
            turn_ends = time.perf_counter() + _TURN
            for frames, sample in enumerate(samples, 1):
                started = time.perf_counter()
                positions = step(sample)[0]
                times.append(time.perf_counter() - started)
                if frames >= _LEAST_FRAMES and started > turn_ends:
                    break
            scene.check(sample.time, positions)
    return [median(times) for _, _, times in runs]


def beside_filterpy(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1000), [with_ids, peers.filterpy_kalman], effort)
    return [speedup("1,000 settled tracks with ids", ours, "filterpy KalmanFilter", peer, 150)]


def beside_simdkalman(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1000), [with_ids, peers.simdkalman], effort)
    return [speedup("1,000 settled tracks with ids", ours, "simdkalman", peer, 12)]


def ragged_beside_simdkalman(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1000, ragged=True), [with_ids, peers.simdkalman], effort)
    return [speedup("1,000 tracks, 10% missed, shuffled", ours, "simdkalman", peer, 4)]


def bank_beside_gh_filter(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(10_000), [bare_bank, peers.filterpy_gh], effort)
    return [speedup("the bare bank, order 2, 10,000 tracks", ours, "filterpy GHFilter", peer, 1)]


def beside_norfair(effort: float) -> list[Result]:
    ours, peer = frame_times(Scene(1000), [without_ids, peers.norfair], effort)
    return [speedup("1,000 detections without ids", ours, "norfair", peer, 50)]
