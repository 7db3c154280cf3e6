"""Sentences that tell the user what was taken for what, and what was left out."""

import numpy as np
import pandas as pd

from augtrack_ros.files.source import listing
from augtrack_ros.files.tables.delimited import SEPARATORS, Delimited
from augtrack_ros.files.tables.detections import Detections
from augtrack_ros.files.tables.grids import Grid
from augtrack_ros.files.tables.names import Column, titles
from augtrack_ros.files.tables.times import ASSUMED_RATE
from augtrack_ros.files.tables.values import Values
from augtrack_ros.files.timebase import FrameNumbers


def describe_sheet(sheet: Delimited | Grid, values: Values) -> str:
    if isinstance(sheet, Grid):
        return f"{len(values)} rows of {sheet.kind}"
    separator = SEPARATORS.get(sheet.separator, repr(sheet.separator))
    comma = ", with decimal commas" if values.decimal == "," else ""
    return f"{len(values)} rows from {sheet.place(0)}, {separator}-separated{comma}"


def describe_rate(rate: float | None, origin: str) -> str:
    if rate:
        return f"rate: {rate:g} frames a second, from {origin}; velocities are per second"
    return (
        "rate: unknown (use --rate), so velocities are per frame, and parameters in seconds "
        f"count {ASSUMED_RATE:g} frames a second"
    )


def describe(parts: list[Detections], columns: list[Column]) -> list[str]:
    bodies = [part.body for part in parts]
    part, body = parts[0], bodies[0]
    notes = [f"time: {titles(part.time)}, as {part.times.meaning}"]
    if not isinstance(part.times.base, FrameNumbers):
        notes[0] += "; velocities are per second"
    if part.time != body.times[0]:
        notes.append(f"not the time: {titles(body.times[0])}, which is zero, empty or too coarse")
    box = body.position + body.far_corner + body.size
    position = body.position[: part.columns["positions"].shape[1]]
    notes.append(
        f"position: the centre of the box {titles(box)}"
        if body.is_box or body.is_kitti
        else f"position: {titles(position)}"
        + (f", and likewise for {len(bodies) - 1} more" if len(bodies) > 1 else "")
    )
    if position[0].role in ("latitude", "longitude") and not body.is_fix:
        notes[-1] += ", in degrees as they are; for metres, leave out --position"
    if part.id and "ids" in part.columns:
        notes.append(f"id: {titles([part.id])}")
        if len(pd.unique(part.columns["ids"])) == len(part.seen) > 10:
            notes[-1] += ", in which no value comes twice; if it numbers the rows, use --id none"
    elif body.ids and not part.id:
        notes.append(f"{titles(body.ids)}: no value comes twice, so not an id (else use --id)")
    if names := [body.name for body in bodies if body.name]:
        notes.append(f"objects, from the header: {listing(names)}")
    turned = "orientations" in part.columns
    details = {
        "orientation, as x, y, z, w": body.quaternion * turned,
        "angles, in radians unless a unit or a value past 2 pi says degrees": body.angles * turned,
        "size": body.size
        if "sizes" in part.columns and not body.is_box and not body.is_kitti
        else [],
        "stated noise": list(dict.fromkeys(body.noise)),
        "class": [body.kind] if body.kind else [],
        "score": [body.score] if body.score else [],
    }
    notes += [f"{what}: {titles(used)}" for what, used in details.items() if used]
    taken = {column.index for body in bodies for column in body.columns}
    taken -= {c.index for time in body.times for c in time} - {c.index for c in part.time}
    taken -= {column.index for column in body.ids if column != part.id}
    taken -= {column.index for column in body.position[len(position) :] if body.is_fix}
    if unused := [column for column in columns if column.index not in taken and column.title]:
        notes.append(f"not used: {titles(unused)}")
    return notes


def describe_gaps(parts: list[Detections], values: Values) -> list[str]:
    placed = np.array([np.isfinite(part.columns["positions"]).all(axis=1) for part in parts])
    seen = np.array([part.seen for part in parts])
    hidden = np.array([part.hidden for part in parts])
    gaps = {
        "left out for want of a time": np.any(placed & ~seen & ~hidden, axis=0),
        "with zeros for a target that was not yet seen": hidden.any(axis=0),
        "without a position": ~placed.any(axis=0),
        "that repeat an id at one time (see --id and --time)": np.any(
            [_repeats(part) for part in parts], axis=0
        ),
    }
    return [
        f"rows {what}: {np.count_nonzero(rows)}, the first on {values.place(np.argmax(rows))}"
        for what, rows in gaps.items()
        if rows.any()
    ]


def _repeats(part: Detections) -> np.ndarray:
    if part.id is None or "ids" not in part.columns:
        return np.zeros(len(part.seen), bool)
    ids = part.columns["ids"]
    pairs = pd.DataFrame({"stamp": part.times.stamps, "id": pd.factorize(ids)[0]})
    return pairs.duplicated().to_numpy() & part.seen & (ids.dtype != object or ids != "")
