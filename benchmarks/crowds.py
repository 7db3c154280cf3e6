"""Generated scenes of targets without ids, which come, wander and go."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from augtrack_ros.tracking.frame import NANOSECONDS, Frame
from benchmarks.scoring import Scene

SIDE = 1000.0


@dataclass(frozen=True)
class Crowd:
    """Lengths are in a square of `SIDE`, and times in frames. Each target draws from the ranges."""

    targets: int = 12  # at a time
    speeds: tuple[float, float] = (1.0, 4.0)
    noises: tuple[float, float] = (1.0, 2.0)
    swerve: float = 0.05  # the change of velocity in a frame, over the speed
    missed: float = 0.1
    hidden: float = 0.0  # the chance in each frame that a target hides for 5 to 20 frames
    clutter: float = 0.0  # false alarms a frame
    shake: float = 0.0  # the deviation of the camera's shift from frame to frame
    pan: float = 0.0  # its greatest speed
    yaw: float = 0.0  # its greatest rate of turn about the middle, in radians
    period: float = 0.05  # seconds
    frames: int = 300

    def scene(self, seed: int = 0) -> Scene:
        random = np.random.default_rng(seed)
        lives = random.integers(60, self.frames, 4 * self.targets)
        starts = random.integers(-self.frames, self.frames, len(lives))
        lives = lives * self.frames // (2 * lives.mean().astype(int))
        steps, places, names, detections = np.hstack(
            [
                self._target(random, name, *life)
                for name, life in enumerate(zip(starts, lives, strict=True))
            ]
        )
        steps = steps.real.astype(int)
        turns, shifts = self._camera(random)
        places, detections = (
            (each + shifts[steps]) * turns[steps] for each in (places, detections)
        )
        stamps = np.rint(np.arange(self.frames) * self.period * NANOSECONDS).astype(int)
        frames = []
        for step, stamp in enumerate(stamps.tolist()):
            seen = detections[(steps == step) & ~np.isnan(detections)]
            seen = random.permutation(
                np.append(seen, _anywhere(random, random.poisson(self.clutter)))
            )
            frames.append(Frame(stamp, np.column_stack([seen.real, seen.imag])))
        truth = {"stamp": stamps[steps], "id": names.real, "x": places.real, "y": places.imag}
        return Scene(
            frames,
            pd.DataFrame(truth),
            4 * self.noises[1] + self.speeds[1] + 3 * self.shake + self.pan / 2,
        )

    def _target(self, random: np.random.Generator, name: int, start: int, life: int) -> np.ndarray:
        """Its frames, places, name and detections. A place is x + iy."""
        steps = np.arange(max(start, 0), min(start + life, self.frames))
        speed, noise = (
            np.exp(random.uniform(*np.log(each))) for each in (self.speeds, self.noises)
        )
        headings = random.uniform(0, 2 * np.pi) + random.normal(0, self.swerve, len(steps)).cumsum()
        places = _anywhere(random, 1) + (speed * np.exp(1j * headings)).cumsum()
        unseen = random.random(len(steps)) < self.missed
        for index in np.flatnonzero(random.random(len(steps)) < self.hidden):
            unseen[index : index + random.integers(5, 21)] = True
        detections = np.where(unseen, np.nan, places + noise * _normal(random, len(steps)))
        return np.array([steps, places, np.full(len(steps), name), detections])

    def _camera(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """It rests, and sweeps one way or the other, for 15 frames at a time."""
        sweeps = np.repeat(random.integers(-1, 2, self.frames), 15)[: self.frames]
        shifts = self.pan * sweeps.cumsum() + self.shake * _normal(random, self.frames)
        return np.exp(1j * self.yaw * sweeps.cumsum()), shifts


def _anywhere(random: np.random.Generator, count: int) -> np.ndarray:
    return random.uniform(-SIDE / 2, SIDE / 2, (count, 2)) @ [1, 1j]


def _normal(random: np.random.Generator, count: int) -> np.ndarray:
    return random.normal(size=(count, 2)) @ [1, 1j]


CROWDS = {
    "walkers": Crowd(),
    "a dense crowd": Crowd(targets=100, noises=(2, 3), frames=150),
    "hidden at times": Crowd(targets=20, hidden=0.01),
    "fast among slow": Crowd(speeds=(0.2, 40)),
    "noisy among quiet": Crowd(noises=(0.2, 10)),
    "sharp turns": Crowd(speeds=(5, 15), noises=(0.3, 1), swerve=0.3),
    "radar clutter": Crowd(targets=4, noises=(2, 3), missed=0.2, clutter=20),
    "one target in clutter": Crowd(targets=1, missed=0.2, clutter=3),
    "a camera that pans": Crowd(pan=30),
    "a camera that shakes": Crowd(shake=10),
    "a vehicle that turns": Crowd(yaw=0.05),
}
