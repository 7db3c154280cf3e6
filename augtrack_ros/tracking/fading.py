"""A trouble that is warned of while it keeps happening, and is forgotten once it stops."""

import math


class Fading:
    """The recent mean of an amount for each step, such as a frame. Quiet steps cost nothing.

    >>> trouble = Fading(memory=20)
    >>> for frame in range(100):
    ...     trouble.add(1, frame)
    >>> round(trouble.level(99), 1), round(trouble.level(199), 1)
    (1.0, 0.0)
    """

    def __init__(self, memory: float) -> None:
        self._memory = memory  # steps
        self._level = self._step = 0.0

    def add(self, amount: float, step: float) -> None:
        self._level = self.level(step) - amount * math.expm1(-1 / self._memory)
        self._step = step

    def level(self, step: float) -> float:
        return self._level * math.exp(min(self._step - step, 0) / self._memory)
