"""The /tf and /tf_static of a bag, as a stream."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from augtrack_ros.files.bags.storage import Bag, Topic
from augtrack_ros.files.bags.topics import is_static, transform_topics
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.types.tf import read_transforms
from augtrack_ros.tracking.frame import MAX_STAMP
from augtrack_ros.tracking.frames.recorded import Link, Transforms


def frames_above(bags: Iterable[Bag], frames: Iterable[str]) -> set[str]:
    """Some frames, and all that are ever their ancestors."""
    parents = defaultdict(set)
    for bag in bags:
        for _, message in _messages(bag, transform_topics(bag.topics)):
            for parent, child, _, _ in message.links:
                parents[child.lstrip("/")].add(parent.lstrip("/"))
    found = list(frames)
    for name in found:
        found += parents.pop(name, ())
    return set(found)


def recorded_transforms(
    bag: Bag, by_stamp: bool, children: Collection[str] | None = None
) -> Iterator[tuple[int, Transforms]]:
    """Each message with its time of recording, or with its stamp to go beside another file.

    By stamp, a link on another clock would put the rest out of order, so name the `children`.
    """
    topics = transform_topics(bag.topics)
    # A static link holds from the start, however late the recorder found its publisher.
    first: dict[str, Link] = {}
    for _, message in _messages(bag, list(filter(is_static, topics))):
        first = {link[1]: link for link in message.links} | first
    if first:
        yield -MAX_STAMP, Transforms(list(first.values()), static=True)
    time = -MAX_STAMP
    for recorded, message in _messages(bag, topics):
        if children is not None:
            links = [link for link in message.links if link[1].lstrip("/") in children]
            if not (message := message._replace(links=links)).links:
                continue
        if not by_stamp:
            time = recorded
        elif not message.static:
            time = min(stamp for _, _, stamp, _ in message.links)
        yield time, message


def _messages(bag: Bag, topics: Collection[Topic]) -> Iterator[tuple[int, Transforms]]:
    for recorded, topic, data in bag.messages(topics):
        try:
            links = read_transforms(topic.as_cdr(data))
        except MessageError:
            bag.warn(f"some messages on {topic.name} cannot be read, and are left out")
            continue
        if links:
            yield recorded, Transforms(links, is_static(topic))
