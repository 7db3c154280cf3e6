"""Chooses the topics to read, and finds each one's decoder."""

from collections.abc import Collection
from contextlib import suppress

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.bags import ros1
from augtrack_ros.files.bags.storage import Topic
from augtrack_ros.files.source import listing
from augtrack_ros.messages.decoder import Decoder, is_known
from augtrack_ros.messages.schema import lookup
from augtrack_ros.messages.schema.definitions import DEFINITIONS, Definitions, MissingDefinition

TF_TYPE = "tf2_msgs/msg/TFMessage"
FIX_TYPE = "sensor_msgs/msg/NavSatFix"
POSE_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/TransformStamped",
)


def is_static(topic: Topic) -> bool:
    return topic.name.endswith("tf_static")


def find_topic(topics: list[Topic], name: str) -> Topic | None:
    """Of the topics of that name, which may differ in type, the one that is most of use."""
    named = [topic for topic in topics if topic.name.lstrip("/") == name.lstrip("/")]
    return max(named, key=lambda topic: topic.count * (1 + is_known(topic.type)), default=None)


def named_topic(topics: list[Topic], name: str) -> Topic:
    topic = find_topic(topics, name)
    if topic is None or not topic.count:
        problem = "is not in the bag" if topic is None else "has no messages"
        raise InputError(f"the topic {name} {problem}; {choices(topics)}")
    return topic


def only_topic(topics: list[Topic], config: TrackerConfig, given: Definitions) -> Topic:
    """The topic to read where none is named."""
    usable = _usable(topics)
    # Fixes are taken unasked only where nothing else could be meant.
    usable = [topic for topic in usable if topic.type != FIX_TYPE] or usable
    if config.fields:
        usable = [topic for topic in topics if topic.count and _suits(topic, config, given)]
    if len(usable) == 1:
        return usable[0]
    if usable:
        raise InputError(f"several topics hold positions; choose with --topic: {_list(usable)}")
    raise InputError(
        "no topic is known to hold positions; name one with --topic to see what it needs: "
        + (_list(topics) or "there are no topics")
    )


def sensor_topics(
    topics: list[Topic],
    names: list[str],
    config: TrackerConfig,
    given: Definitions,
    pose_topics: Collection[str],
    alone: bool,
) -> list[str]:
    """The topics with detections. Beside other files, a bag may be there for its poses or /tf."""
    placing = [find_topic(topics, name) for name in pose_topics]
    if config.target_frame or pose_topics:
        placing += transform_topics(topics)
    has_other_use = not alone and any(placing)
    if names:
        held = [name for name in names if alone or find_topic(topics, name)]
        return [named_topic(topics, name).name for name in held or names * (not has_other_use)]
    others = [topic for topic in topics if topic not in placing]
    if has_other_use and not (_usable([t for t in others if t.type != FIX_TYPE]) or config.fields):
        return []
    if not (others or pose_topics):
        others = topics  # the links of /tf are all there is to track
    return [only_topic(others, config, given).name]


def transform_topics(topics: list[Topic]) -> list[Topic]:
    """/tf and /tf_static; or, in a bag that has neither, those of a namespace."""
    found = [topic for topic in topics if topic.type == TF_TYPE and topic.count]
    found = [topic for topic in found if topic.name.rpartition("/")[2] in ("tf", "tf_static")]
    return [topic for topic in found if "/" not in topic.name.lstrip("/")] or found


def choices(topics: list[Topic]) -> str:
    return f"the usable topics are: {_list(_usable(topics)) or 'none'}"


def make_decoder(topic: Topic, config: TrackerConfig, given: Definitions) -> Decoder:
    """By the definition that was recorded, or else by `given`, our own, or the installed one."""
    recorded, problem = {}, "the bag does not define it"
    try:
        recorded = lookup.from_text(topic.type, topic.definition) if topic.definition else {}
    except InputError as error:
        problem = str(error)
    if topic.serialisation == "ros1":
        recorded[ros1.HEADER] = DEFINITIONS[ros1.HEADER]
    with suppress(MissingDefinition):
        return Decoder(topic.type, config, given | recorded)
    with suppress(MissingDefinition):
        return Decoder(topic.type, config, lookup.installed(topic.type) | given | recorded)
    raise InputError(
        f"{topic.name} is {topic.type}, and {problem}; source its package, or name that package's "
        "folder of .msg files with --msg"
    )


def _usable(topics: Collection[Topic]) -> list[Topic]:
    return [each for each in topics if each.count and is_known(each.type) and not is_static(each)]


def _suits(topic: Topic, config: TrackerConfig, given: Definitions) -> bool:
    with suppress(InputError):
        return bool(make_decoder(topic, config, given))
    return False


def _list(topics: list[Topic]) -> str:
    return listing([f"{topic.name} ({topic.type.split('/')[-1]})" for topic in topics], 40)
