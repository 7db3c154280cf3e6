"""Reads a table or a bag, whichever a path holds."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from augtrack_ros.config import TrackerConfig
from augtrack_ros.errors import InputError
from augtrack_ros.files.ids import as_one_track_if_lone, with_only
from augtrack_ros.files.source import Progress, ReadOptions, Source, naming
from augtrack_ros.messages.schema import lookup
from augtrack_ros.messages.schema.definitions import Definitions

if TYPE_CHECKING:
    from augtrack_ros.files.bags.storage import Bag

BAG_SUFFIXES = (".bag", ".mcap", ".db3")


def is_bag(path: Path) -> bool:
    name = path.name.lower().removesuffix(".zstd").removesuffix(".active")
    return path.is_dir() or name.endswith(BAG_SUFFIXES) or name == "metadata.yaml"


def input_files(path: Path) -> list[Path]:
    """Every file that reading `path` may depend on, which no output may replace."""
    if path.is_dir() or path.name == "metadata.yaml":
        folder = path if path.is_dir() else path.parent
        kinds = (*BAG_SUFFIXES, ".zstd", ".yaml", ".db3-wal", ".db3-journal")
        return [part for part in folder.iterdir() if part.suffix.lower() in kinds]
    return [path, *(folder / "seqinfo.ini" for folder in list(path.absolute().parents)[:2])]


def refuse_table_options(options: ReadOptions) -> None:
    for name, value in vars(options).items():
        if value is not None and name not in ("topic", "only"):
            raise InputError(f"--{name.replace('_', '-')} is for tables, and this is a bag")


class Files(ExitStack):
    """Reads files. A bag is opened once, and stays open until this closes."""

    def __init__(
        self,
        progress: Progress,
        msg_files: Sequence[str] = (),
        keep_payloads: bool = False,
        keep_tables: bool = False,
    ) -> None:
        super().__init__()
        self.bags: dict[Path, Bag] = {}
        self.losses: list[str] = []  # other than by damage
        self._progress, self._msg_files, self._keep_payloads = progress, msg_files, keep_payloads
        self._keep_tables = keep_tables

    @cached_property
    def definitions(self) -> Definitions:
        return lookup.from_files(self._msg_files) if self._msg_files else {}

    @property
    def warnings(self) -> list[str]:
        """What was lost, as far as the files have been read."""
        return [warning for bag in self.bags.values() for warning in bag.warnings] + self.losses

    def read(self, path: Path, options: ReadOptions, config: TrackerConfig) -> Source:
        """A table, or one topic of a bag."""
        path.stat()  # a missing file is reported as that, whatever its name suggests
        with naming(path):
            if is_bag(path):
                refuse_table_options(options)
                (source,) = self.topics(path, {options.topic or "": config})
            else:
                source = as_one_track_if_lone(self.table(path, options, config), options, config)
            return with_only([source], options.only)[0]

    def read_second(self, path: Path, options: ReadOptions, config: TrackerConfig) -> Source:
        """A file beside the detections shares their clock, but their layout only if it must."""
        clock = ReadOptions(rate=options.rate, time_unit=options.time_unit)
        try:
            return self.read(path, ReadOptions() if is_bag(path) else clock, config)
        except InputError:
            return self.read(path, options, config)

    def bag(self, path: Path) -> "Bag":
        from augtrack_ros.files.bags.storage import open_bag

        if path not in self.bags:
            self.bags[path] = self.enter_context(open_bag(path))
        return self.bags[path]

    def topics(self, path: Path, configs: Mapping[str, TrackerConfig]) -> list[Source]:
        """Some topics of a bag, each with its own settings. No name stands for the only one."""
        from augtrack_ros.files.bags.reader import read_topics
        from augtrack_ros.files.bags.topics import named_topic, only_topic

        bag, given = self.bag(path), self.definitions
        wanted = {
            named_topic(bag.topics, name) if name else only_topic(bag.topics, own, given): own
            for name, own in configs.items()
        }
        sources = read_topics(bag, wanted, given, self._progress, self._keep_payloads)
        return [replace(source, name=str(path)) for source in sources]

    def table(self, path: Path, options: ReadOptions, config: TrackerConfig) -> Source:
        from augtrack_ros.files.tables.reader import read_table

        source = read_table(path, options, config, self._progress, self._keep_tables)
        return replace(source, name=str(path))
