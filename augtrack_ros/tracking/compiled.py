"""What the rest of the package needs to know of the compiled modules."""

import logging
from functools import cache

from augtrack_ros.extensions import runs_compiled

COMPILED = runs_compiled()
UNCOMPILED_NOTICE = (
    "the engine is not compiled, and is some hundred times slower for it; install a C compiler "
    "and Python's headers (build-essential, python3-dev), then build augtrack again"
)


@cache
def warn_if_slow() -> None:
    """Says so, once, if the engine is not compiled."""
    if not COMPILED:
        logging.getLogger("augtrack_ros").warning(UNCOMPILED_NOTICE)
