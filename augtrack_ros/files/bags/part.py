"""What each kind of storage file offers. A bag is one such file, or a series of them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Protocol

Record = tuple[int, int, bytes]  # the time of recording, the channel's number, and the message


@dataclass
class Channel:
    """One topic as one file holds it."""

    topic: str
    type: str
    definition: str = ""  # as .msg or IDL text, where the file has it
    count: int = 0
    serialisation: str = "cdr"


class Part(Protocol):
    channels: dict[int, Channel]
    damage: str  # how the file is broken, as far as it has been read; empty if it is whole

    def records(self, wanted: Collection[int]) -> Iterator[Record]:
        """The messages of some channels, in order of their time of recording."""

    def close(self) -> None: ...
