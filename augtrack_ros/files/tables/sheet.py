"""A table as a header and cells of text, whatever held it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

MAX_COLUMNS = 20_000

Row = list[str]


@dataclass(frozen=True, kw_only=True)
class Sheet(ABC):
    names: Row  # empty if there is no header
    sample: list[Row]  # the first rows of data
    separator: str = ","  # that the cells had between them, which bears on their decimal mark
    above: list[Row] = field(default_factory=list)  # titles, and rows that name groups of columns
    below: list[Row] = field(default_factory=list)  # between the names and the data, such as units

    @property
    def width(self) -> int:
        return len(self.names)

    @property
    @abstractmethod
    def length(self) -> int:
        """The rows of data, or more."""

    @property
    def header(self) -> str:
        """The header, as a message names it."""
        return "the header"

    @abstractmethod
    def place(self, row: int) -> str:
        """Where the user finds a row of data, such as "line 7"."""

    @abstractmethod
    def cells(
        self, indices: Iterable[int], advance: Callable[[int], None], notes: list[str]
    ) -> dict[int, np.ndarray]:
        """The text of the first column and of some others, by index. Blank lines are rows too."""
