"""Draws tuning.png: each symptom before and after its cure. Run it from the checkout's root."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from augtrack_ros import Tracker, TrackerConfig

TIMES = np.arange(200) * 0.04
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
ADAPTING = {"auto_tune": True}

# Title, truth, what the sensor adds, the settings before, and the change that cures it.
# The left column adapts, and the right one has a fixed design.
SYMPTOMS = [
    ("Noisy", 4 * np.sin(2.5 * TIMES), NOISE, {"lag": 0}, {"lag": 8}),
    ("Wobble", 2 * TIMES, NOISE, {"target_order": 2, "pole": 0.6}, {"pole": 0.93}),
    (
        "Zigzag",
        4 * np.sin(2.5 * TIMES),
        1.5 * (-1) ** np.arange(len(TIMES)) + 0.05 * NOISE,
        {"lag": 0},
        {"jitter_order": 1} | ADAPTING,
    ),
    (
        "Overshoot at a corner",
        -6 * np.abs(TIMES - 6),
        0.4 * NOISE,
        {"target_order": 2, "pole": 0.9},
        {"pole": 0.6},
    ),
    (
        "Vibration at 3 Hz",
        2 * TIMES,
        2 * np.sin(6 * np.pi * TIMES) + 0.1 * NOISE,
        {},
        {"notch_frequency": 3} | ADAPTING,
    ),
    (
        "Late and wide on a steady turn",
        10 * np.sin(2.5 * TIMES),
        0.5 * NOISE,
        {"target_order": 2, "pole": 0.87},
        {"turn_rate": 2.5},
    ),
]


def track(detections: np.ndarray, settings: dict) -> np.ndarray:
    tracker = Tracker(TrackerConfig(**settings))
    outputs = [tracker.update(t, [[x, 0]], [1]) for t, x in zip(TIMES, detections, strict=True)]
    return np.concatenate([tracks.positions[:, 0] for tracks in outputs + tracker.flush()])


def words(settings: dict) -> str:
    return " ".join(f"{n}:={value}".lower() for n, value in settings.items()) or "no settings"


def main() -> None:
    figure, panels = plt.subplots(3, 2, figsize=(11, 9), layout="constrained", sharex=True)
    shown = TIMES >= 5
    for panel, (title, truth, error, before, cure) in zip(panels.flat, SYMPTOMS, strict=True):
        detections = truth + error
        panel.plot(TIMES[shown], detections[shown], ".", color="0.65", markersize=4)
        panel.plot(TIMES[shown], truth[shown], "k--", linewidth=1)
        panel.plot(TIMES[shown], track(detections, before)[shown], "C1", label=words(before))
        cured = track(detections, before | cure)
        panel.plot(TIMES[shown], cured[shown], "C0", label=f"then {words(cure)}")
        kind = "Adapting" if TrackerConfig(**before).auto_tune else "A fixed design"
        panel.set(title=f"{kind}: {title[0].lower()}{title[1:]}", ylabel="position")
        panel.margins(y=0.25)
        panel.legend(loc="lower center", ncols=2, fontsize=9)
    figure.supxlabel("seconds, at 25 Hz; dots are detections, and the dashed line is the truth")
    figure.savefig(Path(__file__).with_name("tuning.png"), dpi=80)


if __name__ == "__main__":
    main()
