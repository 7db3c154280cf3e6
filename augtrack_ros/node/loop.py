"""The loop that owns the tracker. Other threads hand it their work, to be done between frames."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from rclpy.context import Context

from augtrack_ros.node.pipeline import Pipeline
from augtrack_ros.node.ros.polling import Waiter

Result = TypeVar("Result")

_HOUSEKEEPING_PERIOD = 0.1  # seconds; also the longest that a new publisher or a signal waits


class Loop:
    """`on_retune` is called, on the loop's thread, when the tracker's config has changed."""

    def __init__(self, context: Context, pipeline: Pipeline, on_retune: Callable[[], None]) -> None:
        self._pipeline = pipeline
        self._on_retune = on_retune
        self._waiter = Waiter(context)
        self._jobs: deque[tuple[Callable[[], Any], Future]] = deque()

    def call(self, job: Callable[[], Result]) -> Result:
        """From another thread: have `job` run between two frames, and wait for its result."""
        future: Future[Result] = Future()
        self._jobs.append((job, future))
        self._waiter.wake()
        return future.result()

    def run(self, until: Callable[[], object]) -> None:
        pipeline = self._pipeline
        config = pipeline.tracker.config
        housekeeping_due = 0.0
        while not until():
            if time.monotonic() >= housekeeping_due:
                self._guarded(pipeline.keep_house)
                housekeeping_due = time.monotonic() + _HOUSEKEEPING_PERIOD
            subscriptions, seconds = pipeline.awaited(housekeeping_due - time.monotonic())
            if seconds > 0:
                self._waiter.wait(subscriptions, seconds)
            self._guarded(pipeline.step)
            while self._jobs:
                _run(*self._jobs.popleft())
            if pipeline.tracker.config is not config:
                config = pipeline.tracker.config
                self._on_retune()

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception:  # no message may end the node
            self._pipeline.drops.add_exception()


def _run(job: Callable[[], Any], future: Future) -> None:
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
