"""Compiled code takes any array that a caller has, and never changes one that it has handed out."""

import copy
import pickle
from dataclasses import fields

import numpy as np
import pytest

from augtrack_ros import Tracker, TrackerConfig

from .scenes import FILTER_C, frames

DESIGNS = pytest.mark.parametrize("settings", [{}, FILTER_C], ids=["default", "C"])


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


FORMS = {
    "read-only": read_only,
    "strided": lambda values: np.repeat(values, 2, axis=0)[::2],
    "reversed": lambda values: values[::-1].copy()[::-1],
    "by column": np.asfortranarray,
    "float32": lambda values: values.astype(np.float32),
    "integer": lambda values: values.astype(np.int16),
    "big-endian": lambda values: values.astype(values.dtype.newbyteorder(">")),
    "list": lambda values: values.tolist(),
}


def play(tracker, times, form=np.copy, with_ids=True):
    """Three boxes, in whole numbers so that every type holds them."""
    for time in times:
        step = round(25 * time)
        positions = np.array([[step, 0, 1], [300, step**2 % 3, 2], [-200, -step, 3]], float)
        yield tracker.update(
            time,
            form(positions),
            form(np.array([4, 5, 6])) if with_ids else None,
            orientations=form(np.tile([0.0, 0, 0, 1], (3, 1))),
            sizes=form(np.full((3, 3), 9.0 + step % 2)),
            scores=form(np.ones(3)),
        )


def contents(tracks):
    values = (getattr(tracks, field.name) for field in fields(tracks))
    return [value.tolist() for value in values if isinstance(value, np.ndarray)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("with_ids", [True, False])
def test_any_form_of_array_gives_the_same_tracks(form, with_ids):
    plain, other = (play(Tracker(), frames(12), each, with_ids) for each in (np.copy, FORMS[form]))
    assert list(map(contents, other)) == list(map(contents, plain))


@DESIGNS
@pytest.mark.parametrize("with_ids", [True, False])
def test_tracks_never_change_once_returned_and_changing_them_does_no_harm(settings, with_ids):
    kept, spoilt = (Tracker(TrackerConfig(**settings)) for _ in range(2))
    outputs = [(tracks, contents(tracks)) for tracks in play(kept, frames(30), np.copy, with_ids)]
    assert all(contents(tracks) == then for tracks, then in outputs)
    for tracks, (_, then) in zip(play(spoilt, frames(30), np.copy, with_ids), outputs, strict=True):
        assert contents(tracks) == then
        for field in fields(tracks):
            if isinstance(column := getattr(tracks, field.name), np.ndarray):
                column[...] = 7777


@DESIGNS
@pytest.mark.parametrize("with_ids", [True, False])
@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))], ids=["copy", "pickle"]
)
def test_a_copy_carries_on_alike_and_apart(settings, with_ids, duplicate):
    tracker = Tracker(TrackerConfig(**settings))
    list(play(tracker, frames(15), np.copy, with_ids))
    twin = duplicate(tracker)
    first, second = (
        list(map(contents, play(each, frames(40)[15:], np.copy, with_ids)))
        for each in (tracker, twin)
    )
    assert first == second
    assert first[-1][0]
