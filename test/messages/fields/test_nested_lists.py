"""Items that are a list within a list, such as the joints of several bodies."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from augtrack_ros import TrackerConfig
from augtrack_ros.messages.cdr import dicts
from augtrack_ros.messages.cdr.stream import MessageError
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.messages.fields.syntax import FieldError
from augtrack_ros.messages.schema.definitions import DEFINITIONS
from test.messages.detectors import define, xyz

KIND = "test/Message"
TYPES = DEFINITIONS | define(
    "header:Header bodies:[] bodies.body_id:int32 bodies.joints:[] bodies.joints.id:int32 "
    "bodies.joints.position:Point bodies.joints.parts:[] bodies.joints.parts.at:Point "
    "bodies.labels:string[] tags:string[]"
)


def decoder(**fields):
    fields = {"items": "bodies.joints", "position": "position", "id": "body_id, id"} | fields
    return Decoder(KIND, TrackerConfig(fields=fields), TYPES)


def message(*counts):
    bodies = [
        {
            "body_id": 7 + body,
            "joints": [{"id": n, "position": xyz(body, n, 1)} for n in range(count)],
            "labels": [f"kind {body}"] * (body % 2),
        }
        for body, count in enumerate(counts)
    ]
    return dicts.dumps(KIND, {"header": {"frame_id": "camera"}, "bodies": bodies}, TYPES)


@given(st.lists(st.lists(st.integers(0, 9), max_size=5), max_size=3))
def test_each_joint_has_the_fields_of_its_body(messages):
    reader = decoder(**{"class": "labels[0]"})
    for counts in messages:
        frame = reader.decode(message(*counts))
        joints = [(body, n) for body, count in enumerate(counts) for n in range(count)]
        assert frame.ids.tolist() == [f"{7 + body}/{n}" for body, n in joints]
        assert frame.positions.tolist() == [[body, n, 1] for body, n in joints]
        assert frame.classes.tolist() == [f"kind {body}" * (body % 2) for body, _ in joints]
        assert frame.frame_id == "camera"


@pytest.mark.parametrize(
    "fields",
    [
        {"items": "bodies[].joints[]"},
        {"id": "bodies[].body_id, joints[].id"},
        {"id": "/bodies.body_id, id", "position": "/bodies.joints.position"},
    ],
)
def test_the_lists_may_be_spelt_out(fields):
    reader = decoder(keep="body_id == 8", **fields)
    assert reader.decode(message(1, 2)).ids.tolist() == ["8/0", "8/1"]
    assert not reader.can_smooth


def test_a_message_cut_anywhere_is_refused():
    reader, data = decoder(), message(2, 0, 3)
    for length in range(len(data)):
        with pytest.raises(MessageError):
            reader.decode(data[:length])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"items": "bodies.joints.parts"}, "only one other list"), ({"id": "tags[]"}, "parallel")],
)
def test_what_cannot_be_reached_is_refused(fields, cause):
    with pytest.raises(FieldError, match=cause):
        decoder(**fields)


def test_the_guess_for_an_unknown_type_finds_them():
    with pytest.raises(FieldError, match='items: "bodies.joints", position: "position"'):
        Decoder(KIND, TrackerConfig(), TYPES)
