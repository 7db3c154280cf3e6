"""ROS 1 messages as ROS 2 would serialise them. They keep their fields, but for a header's seq."""

import struct
from collections.abc import Callable

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.schema import lookup

HEADER = "std_msgs/Header"


def converter(type_name: str, definition: str) -> Callable[[bytes], bytes]:
    """A function from a ROS 1 message's bytes to CDR."""
    types = get_types_from_msg(definition, type_name)
    types |= get_types_from_msg(lookup.to_text(HEADER), "std_msgs/msg/Header")
    store = get_typestore(Stores.EMPTY)
    store.register(types)

    def convert(data: bytes) -> bytes:
        try:
            return bytes(store.ros1_to_cdr(data, type_name))
        except (SerdeError, struct.error, ValueError, LookupError, AssertionError) as error:
            raise MessageError(f"it does not match its ROS 1 definition ({error})") from error

    return convert
