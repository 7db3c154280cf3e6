"""What a reader is told, and what it hands back."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from augtrack_ros.errors import InputError
from augtrack_ros.files.timebase import TimeBase
from augtrack_ros.geodesy import Origin
from augtrack_ros.messages.decoder import Decoder
from augtrack_ros.tracking.recording import Recording

if TYPE_CHECKING:
    from augtrack_ros.files.tables.original import Original

# Takes the number of records, and yields a function to call with those done since its last call.
Progress = Callable[[int], AbstractContextManager[Callable[[int], None]]]


@dataclass(frozen=True)
class ReadOptions:
    """Overrides of the reader's guesses, named as on the command line. None leaves the guess."""

    topic: str | None = None
    only: list[str] | None = None
    time: str | None = None
    time_unit: str | None = None
    date_format: str | None = None
    rate: float | None = None
    id: str | None = None
    position: list[str] | None = None
    orientation: list[str] | None = None
    columns: list[str] | None = None
    header_line: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Source:
    """A file that has been read."""

    recording: Recording
    time_base: TimeBase
    notes: list[str] = field(default_factory=list)  # what was taken for what, a sentence each
    name: str = ""  # of the file, and of the topic where several are read
    decoder: Decoder | None = None  # of a bag's topic
    origin: Origin | None = None  # of the positions, if they were latitudes and longitudes
    original: "Original | None" = None  # the table, if it is to be written back

    @property
    def account(self) -> list[str]:
        """The notes, and where the positions are measured from."""
        axes = "east and north" if self.recording.positions.shape[1] == 2 else "east, north and up"
        return self.notes + [f"in metres {axes} of gnss_origin {self.origin}"] * bool(self.origin)


@contextmanager
def naming(what: object) -> Iterator[None]:
    """Put a file's name before an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what}: {error}") from error


def listing(names: list[str], limit: int = 8) -> str:
    """Names for a one-line message."""
    shown = [name if name.isprintable() and len(name) < 80 else repr(name[:80]) for name in names]
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(shown[:limit]) + more
