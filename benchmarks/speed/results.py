"""A line of the table."""

from typing import NamedTuple


class Result(NamedTuple):
    work: str
    ours: str
    beside: str = ""
    outcome: str = ""


def speedup(work: str, ours: float, peer_name: str, peer: float) -> Result:
    """The line for two times in seconds, as how many times faster ours is."""
    beside = f"{peer_name}, {duration(peer)}"
    return Result(work, duration(ours), beside, f"{figure(peer / ours)}× its speed")


def cost(work: str, ours: float, other_name: str, other: float) -> Result:
    """The line for two times in seconds, as how many times longer ours is."""
    beside = f"{other_name}, {duration(other)}"
    return Result(work, duration(ours), beside, f"{figure(ours / other)}× its time")


def duration(seconds: float) -> str:
    unit, scale = ("µs", 1e6) if seconds < 1e-3 else ("ms", 1e3) if seconds < 1 else ("s", 1)
    return f"{figure(seconds * scale)} {unit}"


def figure(value: float) -> str:
    """Two digits or so, and no exponent."""
    return f"{value:,.{0 if value >= 20 else 1 if value >= 2 else 2}f}"
