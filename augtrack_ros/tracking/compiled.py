"""What the rest of the package needs to know of the compiled modules."""

import copyreg
import logging
from functools import cache
from typing import Any

import numpy as np

from augtrack_ros.extensions import runs_compiled

COMPILED = runs_compiled()
UNCOMPILED_NOTICE = (
    "the engine is not compiled, and is some hundred times slower for it; install a C compiler "
    "and Python's headers (build-essential, python3-dev), then build augtrack again"
)


@cache
def prepare() -> None:
    """Call it once the stages are imported. It says so, once, if they are not compiled."""
    if not COMPILED:
        logging.getLogger("augtrack_ros").warning(UNCOMPILED_NOTICE)
    # Cython copies and pickles a stage but for its views of arrays, whose class each module has
    # a private copy of.
    for base in object.__subclasses__():
        if base.__name__ == "memoryview" and base.__module__.startswith("augtrack_ros"):
            for view in base.__subclasses__():
                copyreg.pickle(view, _as_array)


def _as_array(view: Any) -> tuple:
    return np.asarray, (view.base,)
