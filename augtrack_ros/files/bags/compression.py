"""Decompression that gives what it can of data that is cut short."""

import bz2
import sys
from collections.abc import Iterable, Iterator

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_CHUNK_BYTES = 2**31
_DECOMPRESSORS = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}
_STEP = 1 << 20  # bytes that come out at a time


class BrokenData(Exception):
    """The data ends early, or makes no sense from here on."""


def decompressed(method: str, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The pieces of the original, and then a BrokenData if that was not all of it."""
    if method not in _DECOMPRESSORS:
        raise BrokenData(f"the compression {method[:20]!r} is unknown")
    decompressor = _DECOMPRESSORS[method]()
    for block in blocks:
        while block or not (decompressor.eof or decompressor.needs_input):
            if decompressor.eof:  # another frame follows
                decompressor = _DECOMPRESSORS[method]()
            try:
                piece = decompressor.decompress(block, _STEP)
            except (zstd.ZstdError, RuntimeError, OSError) as error:
                raise BrokenData(f"its {method} data is corrupt") from error
            block = (decompressor.unused_data or b"") if decompressor.eof else b""
            yield piece
    if not decompressor.eof:
        raise BrokenData(f"its {method} data is cut short")


def at_most(limit: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
    for piece in pieces:
        limit -= len(piece)
        if limit < 0:
            raise BrokenData("it holds more data than it should")
        yield piece
