"""Generated streams, and a way to run them."""

from types import SimpleNamespace

import numpy as np

from augtrack_ros import Tracker, TrackerConfig

PERIOD = 0.04
FILTER_B = {"target_order": 2, "jitter_order": 1, "pole": 0.8, "lag": 2}
FILTER_C = FILTER_B | {"turn_rate": 2.5}


def frames(count, period=PERIOD):
    return np.arange(count) * period


def turn(times, radius=10.0, rate=2.5):
    angles = rate * np.asarray(times)
    return radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def line(times, velocity=(25.0, -10.0)):
    return np.multiply.outer(times, velocity)


def noisy(positions, deviation=1.0, seed=0):
    return positions + np.random.default_rng(seed).normal(0, deviation, np.shape(positions))


def follow(times, positions, settings=None, flush=True, **columns):
    """Track one target with the id "a". Returns each field of its outputs, a row for each."""
    tracker = Tracker(TrackerConfig(**settings or {}))
    outputs = [
        tracker.update(time, [position], ["a"], **{name: [v[i]] for name, v in columns.items()})
        for i, (time, position) in enumerate(zip(times, positions, strict=True))
    ]
    return stacked(outputs + (tracker.flush() if flush else []), counts=tracker.counts)


def stacked(outputs, **extra):
    outputs = [tracks for tracks in outputs if len(tracks)]
    columns = {
        name: np.concatenate([getattr(tracks, name) for tracks in outputs])
        for name in outputs[0].__slots__
        if all(isinstance(getattr(tracks, name), np.ndarray) for tracks in outputs)
    }
    times = np.concatenate([[tracks.time] * len(tracks) for tracks in outputs])
    return SimpleNamespace(times=times, **columns, **extra)


def distances(first, second):
    return np.linalg.norm(np.subtract(first, second), axis=-1)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
