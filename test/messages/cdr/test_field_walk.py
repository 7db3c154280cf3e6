"""The walk of the bytes, on random definitions, against rclpy's serialiser and rosbags'."""

import random
import struct
import tracemalloc
from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pytest

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.cdr.field_walk import Copy
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.fields.layout import Layout
from augtrack_ros.messages.schema import lookup
from augtrack_ros.messages.schema.definitions import (
    MAX_DEPTH,
    NUMBERS,
    is_text,
    long_name,
    members,
    split_array,
)
from test.interfaces.random_types import random_definitions
from test.messages.detectors import DETECTORS
from test.messages.support import ros, serialise, tracks_of

LIES = [0, 1, 2, 3, 5, 9, 400, 2**16, 2**24, 2**31 - 1, 2**31, 2**32 - 1]


def draw_value(draw, kind, definitions):
    """A value as `generic` has them."""
    element, length = split_array(kind)
    if element is not None:
        values = [
            draw_value(draw, element, definitions) for _ in range(length or draw.randrange(4))
        ]
        return bytes(values) if element == "uint8" else values
    if is_text(kind):
        return "".join(draw.choices("abé東 ", k=draw.randrange(8)))
    if kind.startswith("wstring"):
        return {"characters": list(map(ord, draw_value(draw, "string", definitions)))}
    if kind in ("float", "double"):
        return draw.randrange(-4000, 4000) / 4
    if kind in NUMBERS:
        code = NUMBERS[kind]
        return struct.unpack(code, draw.randbytes(struct.calcsize(code)))[0]
    fields = members(kind, definitions)
    return {name: draw_value(draw, part, definitions) for name, part in fields.items()}


def built(kind, value, definitions, make, array):
    """A value as a serialiser's own objects."""
    element = split_array(kind)[0]
    if element is not None:
        return array(element, [built(element, each, definitions, make, array) for each in value])
    if kind not in definitions:
        return make(kind, value)
    fields = definitions[kind].items()
    return make(kind, {n: built(part, value[n], definitions, make, array) for n, part in fields})


def by_rclpy():
    ros("random_msgs/Type0")
    package = __import__("random_msgs.msg").msg
    kind = "random_msgs/Type" + str(sum(name.startswith("Type") for name in dir(package)) - 1)
    definitions = lookup.installed(kind)

    def make(kind, value):
        if kind in definitions:
            return ros(kind)(**value)
        if kind.startswith("wstring"):
            return "".join(map(chr, value["characters"]))
        return bytes([value]) if kind == "octet" else value

    def write(value):
        return serialise(built(kind, value, definitions, make, lambda _, values: values))

    return SimpleNamespace(kind=kind, definitions=definitions, write=write)


def by_rosbags(seed):
    typesys = pytest.importorskip("rosbags.typesys", reason="rosbags is not installed")
    files = random_definitions(seed, 5, texts=["string", "string<=40"])
    files = {name: text.replace("byte", "uint8") for name, text in files.items()}
    kind, last = "random_msgs/Type4", files.pop("Type4")
    text = last + "".join(f"{'=' * 80}\nMSG: random_msgs/{n}\n{t}" for n, t in files.items())
    definitions, store = lookup.from_text(kind, text), typesys.get_typestore(typesys.Stores.EMPTY)
    store.register(typesys.get_types_from_msg(text, long_name(kind)))

    def make(kind, value):
        return store.types[long_name(kind)](**value) if kind in definitions else value

    def array(element, values):
        return np.array(values, NUMBERS[element]) if element in NUMBERS else values

    def write(value):
        message = built(kind, value, definitions, make, array)
        return bytes(store.serialize_cdr(message, long_name(kind)))

    return SimpleNamespace(kind=kind, definitions=definitions, write=write)


@pytest.fixture(scope="module", params=["rclpy", *range(8)])
def oracle(request):
    return by_rclpy() if request.param == "rclpy" else by_rosbags(request.param)


def leaves(kind, definitions, may_enter_list=True):
    """Paths to numbers and texts, each as names and indices, with its type."""
    for name, part in definitions[kind].items():
        element, length = split_array(part)
        is_block = element in NUMBERS and length
        if element is not None and not (may_enter_list or is_block):
            continue
        for step in [(name,)] if element is None else [(name, i) for i in range(length or 3)]:
            if (inner := element or part) in definitions:
                below = leaves(inner, definitions, may_enter_list and element is None)
                yield from ((step + rest, leaf) for rest, leaf in below)
            elif not inner.startswith("wstring"):
                yield step, inner


def spelt(path):
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)[1:]


def at(value, path):
    """The value at a path, or None if a list is too short for it."""
    for step in path:
        if isinstance(step, int) and step >= len(value):
            return None
        value = value[step]
    return value


class Reading:
    """A walk for some of an item's leaves, and for some of the message's own."""

    def __init__(self, oracle, draw):
        layout = Layout(oracle.kind, oracle.definitions, "items")
        own = list(leaves(layout.item.kind, oracle.definitions))
        shared = [each for each in leaves(oracle.kind, oracle.definitions) if each[0][0] != "items"]
        self.own = draw.sample(own, min(len(own), draw.randint(1, 12)))
        self.shared = draw.sample(shared, min(len(shared), 3))
        self.slots = [layout.slot(layout.find(spelt(path))) for path, _ in self.own]
        self.slots += [layout.slot(layout.find("/" + spelt(path))) for path, _ in self.shared]
        self.walk, blank = layout.walk(), layout.walk()
        blank.read(layout.blank())
        self.blank_item = dicts.loads(oracle.kind, blank.raw, oracle.definitions)["items"][0]
        self.copy = Copy(blank, layout.walk())

    def assert_reads(self, data, message):
        walk, items = self.walk, message["items"]
        assert walk.read(data) == len(items)
        columns = [(kind, [at(item, path) for item in items]) for path, kind in self.own]
        columns += [(kind, [at(message, path)] * len(items)) for path, kind in self.shared]
        for slot, (kind, expected) in zip(self.slots, columns, strict=True):
            if is_text(kind):
                assert walk.strings(slot).tolist() == [each or "" for each in expected]
                continue
            numbers = walk.numbers((slot,))[:, 0]
            if kind == "boolean":
                numbers = np.minimum(numbers, 1)
            np.testing.assert_array_equal(numbers, np.array(expected, float))
            if kind.endswith("int64"):
                read = walk.integers(slot).view(kind).tolist()
                assert read == [each or 0 for each in expected]


def test_what_a_serialiser_wrote_is_read(oracle):
    draw = random.Random(1)
    for _ in range(15):
        message = draw_value(draw, oracle.kind, oracle.definitions)
        data = oracle.write(message)
        assert dicts.loads(oracle.kind, data, oracle.definitions) == message
        Reading(oracle, draw).assert_reads(data, message)


def test_a_copy_has_the_chosen_items_with_their_changes_and_all_else_as_it_was(oracle):
    draw = random.Random(2)
    for _ in range(15):
        message, reading = draw_value(draw, oracle.kind, oracle.definitions), Reading(oracle, draw)
        reading.walk.read(oracle.write(message))
        chosen = [draw.randrange(-1, len(message["items"])) for _ in range(draw.randrange(5))]
        items = [deepcopy([*message["items"], reading.blank_item][each]) for each in chosen]
        texts, numbers = {}, {}
        for slot, (path, kind) in zip(reading.slots, reading.own, strict=False):
            new = ["n" * draw.randrange(9) if is_text(kind) else draw.randrange(2) for _ in items]
            if is_text(kind):
                texts[slot] = [text.encode() for text in new]
            else:
                numbers[slot] = np.array(new, float)[:, None]
            for item, value in zip(items, new, strict=True):
                if at(item, path) is not None:
                    if isinstance(holder := at(item, path[:-1]), bytes):
                        holder = at(item, path[:-2])[path[-2]] = bytearray(holder)
                    holder[path[-1]] = value

        reading.copy.make(reading.walk, np.array(chosen, np.int64), texts)
        for slot, values in numbers.items():
            reading.copy.put((slot,), values)

        copied = dicts.loads(oracle.kind, reading.copy.finish(), oracle.definitions)
        assert copied == message | {"items": items}


def damaged(draw, data):
    """Cut short, or with a lie in place of what may be a length."""
    if draw.random() < 0.3:
        return data[: draw.randrange(len(data))]
    words = np.frombuffer(data, "<u4", len(data) // 4)
    lengths = np.flatnonzero(words[1:] < 30) + 1
    place = 4 * draw.choice(lengths if draw.random() < 0.8 else range(1, len(words)))
    return data[:place] + struct.pack("<I", draw.choice(LIES)) + data[place + 4 :]


def test_damage_is_refused_or_read_as_a_plain_parser_reads_it(oracle):
    draw, refused = random.Random(3), 0
    for _ in range(4):
        data = oracle.write(draw_value(draw, oracle.kind, oracle.definitions))
        reading = Reading(oracle, draw)
        for broken in (damaged(draw, data) for _ in range(25)):
            try:
                message = dicts.loads(oracle.kind, broken, oracle.definitions)
            except MessageError:
                refused += 1
                with pytest.raises(MessageError):
                    reading.walk.read(broken)
                assert reading.walk.count == 0
            else:
                reading.assert_reads(broken, message)
                reading.copy.make(reading.walk, np.arange(reading.walk.count), {})
                reading.assert_reads(reading.copy.finish(), message)
    assert 0 < refused < 100


@pytest.mark.parametrize("detector", DETECTORS, ids=lambda each: each.kind)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_damaged_detection_raises_nothing_else_and_can_be_written_again(detector):
    draw, data = random.Random(4), detector.message()
    decoder = Decoder(detector.kind, TrackerConfig(), detector.definitions)
    for _ in range(60):
        try:
            frame = decoder.decode(damaged(draw, data))
        except MessageError:
            continue
        tracks = tracks_of(frame)
        tracks.stamp, tracks.positions = 1, np.ones_like(tracks.positions)
        for written in decoder.encode_smoothed(tracks):
            assert decoder.decode(written).stamp == (1 if detector.items else 0)


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_images_are_not_copied_and_a_lying_count_allocates_nothing():
    (detector,) = (each for each in DETECTORS if each.kind == "ultralytics_ros/YoloResult")
    decoder = Decoder(detector.kind, TrackerConfig(), detector.definitions)
    message = dicts.loads(detector.kind, detector.message([]), detector.definitions)
    message["masks"] = [{"data": bytes(4_000_000)}]
    data = dicts.dumps(detector.kind, message, detector.definitions)
    assert peak_memory(lambda: decoder.decode(data)) < 20_000

    place = 4 + 20 + 16  # after the preamble and two headers
    assert data[place - 4 : place + 8] == struct.pack("<3I", 0, 0, 1)
    lying = data[:place] + struct.pack("<I", 999_999) + data[place + 4 :]
    assert peak_memory(lambda: pytest.raises(MessageError, decoder.decode, lying)) < 20_000


def chain(depth, *fields):
    kinds = [f"a/T{level}" for level in range(depth)]
    links = {
        kind: dict.fromkeys(fields or ["next"], inner)
        for kind, inner in zip(kinds, kinds[1:], strict=False)
    }
    return links | {kinds[-1]: {"x": "double", "y": "double"}}


@pytest.mark.parametrize(
    ("definitions", "reason"),
    [
        ({"a/T0": {"children": "sequence<a/T0>"}}, "a/T0 refers to itself"),
        ({"a/T0": {"b": "a/B"}, "a/B": {"back": "a/T0[2]"}}, "refers to itself"),
        (chain(MAX_DEPTH + 1), "nests more than 32"),
        (chain(5000), "nests more than 32"),
        (chain(30, "left", "right"), "more than 100000 values"),
        ({"a/T0": {"x": "double[4000000000]"}}, "more than 100000 values"),
        ({"a/T0": {"x": "string[0]"}}, "which ROS 2 does not"),
        ({"a/T0": {"x": "b/Absent"}}, "no definition of b/msg/Absent"),
    ],
)
def test_a_definition_that_no_walk_could_get_through_is_refused(definitions, reason):
    with pytest.raises(InputError, match=reason):
        Decoder("a/T0", TrackerConfig(fields={"position": "x, y"}), definitions)


def test_the_deepest_definition_is_read():
    path = ".".join(["next"] * (MAX_DEPTH - 1))
    decoder = Decoder("a/T0", TrackerConfig(fields={"position": path}), chain(MAX_DEPTH))
    assert decoder.decode(b"\0\1\0\0" + struct.pack("<2d", 1, 2)).positions.tolist() == [[1, 2]]
