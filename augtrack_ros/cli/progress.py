"""A progress bar for long work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


@contextmanager
def progress_bar(label: str, total: int, unit: str = "frames") -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the amount done since its last call.

    The bar shows on standard error, if that is a terminal.
    """
    with tqdm(
        desc=label,
        total=total,
        unit=f" {unit}",
        unit_scale=total >= 10_000,
        leave=False,
        disable=None,
    ) as bar:
        yield bar.update
