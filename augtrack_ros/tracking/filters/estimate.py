"""What a channel says of one instant."""


class Estimate:
    """Each field has three axes, of which the channel fills its own."""

    def __init__(self) -> None:
        self.value, self.rate, self.acceleration = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]
        self.variance, self.rate_variance = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]

    def clear(self, variance: float) -> None:
        for axis in range(3):
            self.value[axis] = self.rate[axis] = self.acceleration[axis] = 0.0
            self.variance[axis] = self.rate_variance[axis] = variance
