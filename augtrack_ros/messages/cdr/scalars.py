"""Little-endian numbers at a byte's offset. Compiled modules take `c_scalars.pxd` in its place."""

from struct import pack_into, unpack_from
from typing import Any

import numpy as np


def length_at(data: Any, at: int) -> int:
    return unpack_from("<I", data, at)[0]


def real_at(data: Any, at: int, width: int) -> float:
    """A float of four bytes or of eight."""
    return unpack_from("<d" if width == 8 else "<f", data, at)[0]


def set_real(data: Any, at: int, width: int, value: float) -> None:
    with np.errstate(over="ignore"):  # C gives infinity too
        pack_into(f"{width}s", data, at, np.array(value, f"<f{width}").tobytes())
