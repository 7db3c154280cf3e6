"""A unit quaternion that is changed in place, for the engine's inner loop."""

import math


class Quaternion:
    def __init__(self) -> None:
        self.x = self.y = self.z = 0.0
        self.w = 1.0

    def set(self, x: float, y: float, z: float, w: float) -> None:
        self.x, self.y, self.z, self.w = x, y, z, w

    def set_rotation(self, x: float, y: float, z: float) -> None:
        """From a rotation vector."""
        angle = math.sqrt(x * x + y * y + z * z)
        scale = math.sin(angle / 2) / angle if angle else 0.5
        self.set(scale * x, scale * y, scale * z, math.cos(angle / 2))

    def times(self, x: float, y: float, z: float, w: float) -> None:
        self.set(
            self.w * x + self.x * w + self.y * z - self.z * y,
            self.w * y - self.x * z + self.y * w + self.z * x,
            self.w * z + self.x * y - self.y * x + self.z * w,
            self.w * w - self.x * x - self.y * y - self.z * z,
        )

    def dot(self, x: float, y: float, z: float, w: float) -> float:
        return self.x * x + self.y * y + self.z * z + self.w * w

    def part(self, axis: int) -> float:
        return self.x if axis == 0 else self.y if axis == 1 else self.z

    def angle_over_sine(self) -> float:
        """Times x, y and z, the rotation vector: the shorter way round, the same for q and −q."""
        sine = math.sqrt(self.x * self.x + self.y * self.y + self.z * self.z)
        scale = 2 * math.atan2(sine, math.fabs(self.w)) / sine if sine else 2.0
        return scale if self.w >= 0 else -scale
