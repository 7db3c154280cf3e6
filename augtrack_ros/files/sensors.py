"""Which files and topics are the sensors, and what it takes to track them together."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from augtrack_ros.config import MAX_INPUTS, TrackerConfig, split_names
from augtrack_ros.errors import InputError
from augtrack_ros.files.ids import as_one_track_if_lone, with_only
from augtrack_ros.files.reading import Files, is_bag, refuse_table_options
from augtrack_ros.files.source import ReadOptions, Source, listing, naming
from augtrack_ros.files.timebase import TimeBase


def read_sensors(
    files: Files,
    paths: Sequence[Path],
    topics: Sequence[str],
    options: ReadOptions,
    config: TrackerConfig,
    pose_topics: Collection[str] = (),
) -> list[Source]:
    """A source for each table and for each topic of each bag, numbered from 1 in that order.

    A topic that `input_topics` names has the number that it has in the node.
    """
    chosen = _choose(files, paths, topics, options, config, pose_topics)
    if len(chosen) > MAX_INPUTS:
        raise InputError(f"there are {len(chosen)} sensors, and the limit is {MAX_INPUTS}")
    numbers = dict(zip(chosen, _numbers([topic for _, topic in chosen], config), strict=True))
    sources: list[Source] = []
    for path in paths:
        own = {topic: config.for_input(n) for (file, topic), n in numbers.items() if file == path}
        with naming(path):
            if is_bag(path):
                sources += files.topics(path, own)
            else:
                sources += [
                    files.table(path, replace(options, topic=t or None), config) for t in own
                ]
    if len(sources) == 1 and not is_bag(chosen[0][0]):
        sources = [as_one_track_if_lone(sources[0], options, config)]
    for place, ((path, topic), number) in enumerate(numbers.items()):
        sensor = "" if len(chosen) == 1 else topic if len(paths) == 1 else f"{path} {topic}".strip()
        recording = replace(sources[place].recording, sensor=sensor, input=number)
        sources[place] = replace(sources[place], recording=recording, name=sensor or str(path))
    with naming(listing(list(map(str, paths)))):
        return with_only(sources, options.only)


def shared_time_base(sources: Sequence[Source], others: Sequence[Source] = ()) -> TimeBase:
    """How the tracks' times are written: as the sensors' are if they agree, or else in seconds."""
    every = [*sources, *others]
    unrated = [each.name for each in every if not getattr(each.time_base, "rate_known", True)]
    if unrated and len(unrated) < len(every):
        raise InputError(f"{unrated[0]} counts frames, and another file time; give --rate")
    first = sources[0].time_base
    if all((type(s.time_base), s.time_base.tick) == (type(first), first.tick) for s in sources):
        return first
    return TimeBase()


def with_same_origin(sources: list[Source]) -> list[Source]:
    """Where `gnss_origin` is empty, each sensor was read about its own first fix."""
    origin = next((source.origin for source in sources if source.origin), None)
    moved = []
    for source in sources:
        if origin and source.origin and source.origin != origin:
            positions = origin.to_local(source.origin.to_fixes(source.recording.positions))
            recording = replace(source.recording, positions=positions)
            source = replace(source, recording=recording, origin=origin)
        moved.append(source)
    return moved


def with_same_axes(sources: list[Source]) -> list[Source]:
    """A sensor without a z says nothing of it, so all are then tracked in x and y."""
    for column in ("positions", "sizes", "variances"):
        arrays = [getattr(source.recording, column) for source in sources]
        if len({array.shape[1] for array in arrays if array is not None}) > 1:
            sources = [_flat(source, column) for source in sources]
    return sources


def _flat(source: Source, column: str) -> Source:
    values = getattr(source.recording, column)
    if values is None or values.shape[1] == 2:
        return source
    flat: dict[str, Any] = {column: np.ascontiguousarray(values[:, :2])}
    recording = replace(source.recording, **flat)
    note = f"the z of the {column} is left out, since another sensor has none"
    return replace(source, recording=recording, notes=[*source.notes, note])


def _numbers(topics: list[str], config: TrackerConfig) -> list[int]:
    listed = [name.lstrip("/") for name in split_names(config.input_topics)]
    if all(topic.lstrip("/") in listed for topic in topics):
        return [listed.index(topic.lstrip("/")) + 1 for topic in topics]
    return list(range(1, len(topics) + 1))


def _choose(
    files: Files,
    paths: Sequence[Path],
    topics: Sequence[str],
    options: ReadOptions,
    config: TrackerConfig,
    pose_topics: Collection[str],
) -> list[tuple[Path, str]]:
    """The file and the topic of each sensor. A table's topic is as a rule empty."""
    for path in paths:
        path.stat()  # a missing file is reported as that, whatever its name suggests
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a file is named twice; for two topics of a bag, repeat --topic")
    bags = [path for path in paths if is_bag(path)]
    if not bags:
        return [(path, topic) for path in paths for topic in dict.fromkeys(topics or [""])]
    from augtrack_ros.files.bags.topics import sensor_topics

    names = list(topics) or split_names(config.input_topics)
    chosen: list[tuple[Path, str]] = []
    for path in paths:
        found = [""]
        if path in bags:
            with naming(path):
                if len(bags) == len(paths):
                    refuse_table_options(options)
                own, held = config.for_input(len(chosen) + 1), files.bag(path).topics
                alone = len(paths) == 1
                found = sensor_topics(held, names, own, files.definitions, pose_topics, alone)
        chosen += [(path, topic) for topic in dict.fromkeys(found)]
    read = {topic.lstrip("/") for _, topic in chosen}
    if missing := [name for name in names if name.lstrip("/") not in read]:
        raise InputError(f"none of the bags has the topic {listing(missing)}")
    if not chosen:
        raise InputError("the bags hold transforms or poses, and no detections")
    return chosen
