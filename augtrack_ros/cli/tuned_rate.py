"""The rate that `tune` tuned for, which `design` reads back.

It is a comment and not `sample_period`, so that the node still measures the rate that it gets.
"""

import re
from pathlib import Path

_STATED = re.compile(rb"(?m)^# Tuned for (\d+(?:\.\d+)?(?:e[-+]\d\d)?) frames a second\.")


def state_rate(period: float) -> str:
    return f"Tuned for {1 / period:.4g} frames a second."


def stated_period(params_file: str | None) -> float | None:
    if params_file is None or not Path(params_file).is_file():
        return None
    stated = _STATED.search(Path(params_file).read_bytes())
    return 1 / float(stated[1]) if stated and 1e-6 <= float(stated[1]) <= 1e9 else None
