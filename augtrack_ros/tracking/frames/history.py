"""The recent transforms between frames, as tf2 keeps them, but with no ROS."""

import reprlib
from bisect import bisect_left
from collections.abc import Sequence
from itertools import takewhile
from sys import intern

from augtrack_ros.errors import InputError
from augtrack_ros.tracking.frame import MAX_ID_LENGTH, MAX_STAMP, NANOSECONDS
from augtrack_ros.tracking.frames.link import Link
from augtrack_ros.tracking.frames.poses import IDENTITY, Pose, checked, compose, inverse

DURATION = 10.0  # seconds of each link that are kept; tf2's default
MAX_LINKS = 10_000
MAX_SAMPLES = 1_000_000  # of all links together, at 72 bytes each

_Chain = dict[str, Sequence[float] | None]  # a frame and its ancestors, with each pose in the next


class TransformError(InputError):
    """There is no transform between two frames at a time. The message says why."""


class TransformHistory:
    """A tree of frames over time, in bounded memory. Stamps are in nanoseconds.

    >>> history = TransformHistory()
    >>> history.add("odom", "base", 10, (1, 0, 0, 0, 0, 0, 1))
    >>> history.add("odom", "base", 20, (2, 0, 0, 0, 0, 0, 1))
    >>> history.lookup("odom", "base", 15)[:3]
    (1.5, 0.0, 0.0)
    """

    def __init__(self, duration: float = DURATION, max_samples: int = MAX_SAMPLES) -> None:
        self.duration = duration
        self._max_samples = max_samples
        self._links: dict[str, Link] = {}  # by child, the one longest unheard of first
        self._samples = 0
        self._refusal = ("", "")  # the last transform that was ignored: its child, and why

    def __len__(self) -> int:
        """The number of transforms held."""
        return self._samples

    def add(
        self, parent: str, child: str, stamp: int, pose: Sequence[float], static: bool = False
    ) -> None:
        """Note the pose of `child` in `parent`. A static one holds at all times.

        An invalid transform is ignored, and a lookup that fails for want of it says so.
        """
        parent, child = intern(parent.lstrip("/")), child.lstrip("/")
        try:
            _check(parent, child, stamp)
            pose = checked(pose)
        except InputError as error:
            self._refusal = child, str(error)
            return
        link = self._links.pop(child, None)
        self._samples -= len(link or ())
        if link is None or static or link.static:
            link = Link(static)
        self._links[child] = link = link.added(stamp, parent, pose)
        self._samples += len(link)
        self._keep_within_limits(link)

    def lookup(self, target: str, source: str, stamp: int) -> Pose:
        """The pose of `source` in `target`, interpolated. It is never extrapolated."""
        target, source = target.lstrip("/"), source.lstrip("/")
        if target == source:
            return IDENTITY
        try:
            up, down, shared = self._route(target, source, stamp)
            pose = self._pose_in(shared, up, stamp)
            if shared == target:
                return pose
            return compose(inverse(self._pose_in(shared, down, stamp)), pose)
        except TransformError as error:
            raise TransformError(
                f"no transform from {_quoted(source)} to {_quoted(target)}: {error}"
            ) from None

    def latest(self, target: str, source: str) -> int | None:
        """The newest stamp that the links between two frames all reach. None if all are static."""
        up, down, shared = self._route(target.lstrip("/"), source.lstrip("/"), MAX_STAMP)
        names = [name for chain in (up, down) for name in takewhile(shared.__ne__, chain)]
        links = [self._links[name] for name in names]
        return min((link.stamps[-1] for link in links if not link.static), default=None)

    def clear(self) -> None:
        """Forget all but the static transforms, which are not sent again."""
        for child in [child for child, link in self._links.items() if not link.static]:
            self._remove(child)

    def _remove(self, child: str) -> None:
        self._samples -= len(self._links.pop(child))

    def _keep_within_limits(self, link: Link) -> None:
        stamps, span = link.stamps, self.duration * NANOSECONDS
        # Old samples go in batches, since each removal moves the rest. One stays to interpolate.
        if len(stamps) > 2 and stamps[-1] - stamps[1] > 1.1 * span:
            self._samples -= link.forget(bisect_left(stamps, stamps[-1] - int(span)) - 1)
        if self._samples > self._max_samples:
            longest = max(self._links.values(), key=len)
            self._samples -= longest.forget(len(longest.stamps) // 2)
        if len(self._links) > MAX_LINKS:
            moving = (child for child, each in self._links.items() if not each.static)
            self._remove(next(moving, next(iter(self._links))))

    def _route(self, target: str, source: str, stamp: int) -> tuple[_Chain, _Chain, str]:
        """The chains above both frames, and the first frame that they share."""
        up, down = self._chain(source, stamp), self._chain(target, stamp)
        if (shared := next((name for name in up if name in down), None)) is None:
            raise TransformError(self._why_apart(up, down))
        return up, down, shared

    def _chain(self, name: str, stamp: int) -> _Chain:
        chain: _Chain = {}
        while name not in chain:
            link = self._links.get(name)
            if link is None:
                chain[name] = None
                return chain
            parent, chain[name] = link.at(stamp)
            name = parent
        return chain  # a loop, which matters only to frames that it keeps apart

    def _pose_in(self, ancestor: str, chain: _Chain, stamp: int) -> Pose:
        total = IDENTITY
        for name, pose in chain.items():
            if name == ancestor:
                break
            if pose is None:
                raise TransformError(self._why_not_at(name, stamp))
            total = compose(pose, total)
        return total

    def _why_not_at(self, child: str, stamp: int) -> str:
        link = self._links[child]
        name = f"the link from {_quoted(link.at(stamp)[0])} to {_quoted(child)}"
        if stamp > link.stamps[-1]:
            late = (stamp - link.stamps[-1]) / NANOSECONDS
            return f"{name} ends {late:.4g} s before the time asked for{self._ignored(child)}"
        early = (link.stamps[0] - stamp) / NANOSECONDS
        return f"{name} begins {early:.4g} s after the time asked for"

    def _why_apart(self, up: _Chain, down: _Chain) -> str:
        if not self._links:
            return f"no transform has come{self._ignored(*up, *down)}"
        for chain in up, down:
            if list(chain)[-1] in self._links:
                return f"the tree has a loop, through {', '.join(map(_quoted, list(chain)[-8:]))}"
        known = {*self._links, *(link.parents[-1] for link in self._links.values())}
        tops = [list(up)[-1], list(down)[-1]]
        if unknown := [name for name in tops if name not in known]:
            names = ", ".join(map(_quoted, sorted(known)[:12])) + ", ..." * (len(known) > 12)
            why = f"no transform names {' or '.join(map(_quoted, unknown))}; there are {names}"
        else:
            why = f"a link is missing between the trees of {' and '.join(map(_quoted, tops))}"
        return why + self._ignored(*tops)

    def _ignored(self, *children: str) -> str:
        child, why = self._refusal
        if not why or child not in children:
            return ""
        return f" (a transform to {_quoted(child)} was ignored: {why})"


def _check(parent: str, child: str, stamp: int) -> None:
    if not (0 < len(parent) <= MAX_ID_LENGTH and 0 < len(child) <= MAX_ID_LENGTH):
        raise InputError(f"a frame's name must have 1 to {MAX_ID_LENGTH} characters")
    if parent == child:
        raise InputError("it names the frame as its own parent")
    if abs(stamp) >= MAX_STAMP:
        raise InputError("its stamp is out of range")


def _quoted(name: str) -> str:
    return repr(name) if len(name) <= MAX_ID_LENGTH else reprlib.repr(name)
