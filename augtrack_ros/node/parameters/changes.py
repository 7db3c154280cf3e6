"""The line in the log that says what a change of settings did."""

from augtrack_ros.config import DESIGN_SETTINGS, Value


def describe_change(before: dict[str, Value], after: dict[str, Value]) -> str:
    """Each new value with the old one, and the design that is fixed if `auto_tune` went off."""
    changed = [name for name in after if after[name] != before.get(name)]
    words = [f"{name}: {_spelt(after[name])} (was {_spelt(before.get(name))})" for name in changed]
    words += [f"no {name} (was {_spelt(before[name])})" for name in before if name not in after]
    line = "now " + ", ".join(words) if words else ""
    if before.get("auto_tune") and not after["auto_tune"]:
        frozen = [f"{name}: {after[name]}" for name in DESIGN_SETTINGS if name not in changed]
        line += "; tracks no longer adapt" + (", which freezes " if frozen else "")
        line += ", ".join(frozen)
    return line


def _spelt(value: Value | None) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "unset" if value is None else "empty" if value == "" else str(value)
