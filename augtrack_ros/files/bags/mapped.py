"""A storage file's bytes, without reading them all."""

import mmap
from pathlib import Path

from augtrack_ros.files.bags.compression import BrokenData

# After a power cut a file may end in zeros that were never written. Few messages end in so many.
_UNWRITTEN = bytes(1024)
_STEP = 1 << 20


def written_bytes(path: Path, magic: bytes, kind: str) -> mmap.mmap:
    """All that was written to a file, which must begin with `magic`. The caller closes it."""
    with path.open("rb") as file:
        if file.read(len(magic)) != magic:
            raise BrokenData(f"it does not begin as {kind} does")
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
            length = _written_length(whole)
        return mmap.mmap(file.fileno(), length, access=mmap.ACCESS_READ)


def _written_length(data: mmap.mmap) -> int:
    end = len(data)
    if data[-len(_UNWRITTEN) :] != _UNWRITTEN:
        return end
    while not (written := data[max(end - _STEP, 0) : end].rstrip(b"\0")):
        end -= _STEP
    return max(end - _STEP, 0) + len(written)
