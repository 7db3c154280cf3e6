"""A line of the table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    work: str
    ours: str
    beside: str = ""
    outcome: str = ""
    target: str = ""
    met: bool | None = None

    def cells(self) -> list[str]:
        verdict = {True: "yes", False: "**no**", None: ""}[self.met]
        return [self.work, self.ours, self.beside, self.outcome, self.target, verdict]


def speedup(work: str, ours: float, peer_name: str, peer: float, target: float) -> Result:
    """The line for two times a frame, in seconds, of which ours should be `target` times less."""
    ratio = float(peer / ours)
    beside = f"{peer_name}, {duration(peer)}"
    return Result(work, duration(ours), beside, f"{figure(ratio)}×", f"{target}×", ratio >= target)


def duration(seconds: float) -> str:
    unit, scale = ("µs", 1e6) if seconds < 1e-3 else ("ms", 1e3) if seconds < 1 else ("s", 1)
    return f"{figure(seconds * scale)} {unit}"


def figure(value: float) -> str:
    """Two digits or so, and no exponent."""
    return f"{value:,.{0 if value >= 20 else 1 if value >= 2 else 2}f}"
