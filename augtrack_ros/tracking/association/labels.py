"""Ids that name a class of targets, such as "person", and not one target."""

_MAX_LABELS = 10_000
_PROOF = 3  # frames in which an id stands twice, after which it is no slip of the detector's
_PARDON = 2  # frames in which it stands alone, after which a slip is forgotten

# When each was last seen, in how many frames it stood twice, and in how many alone since.
Labels = dict[str, tuple[int, int, int]]


def note(labels: Labels, stamp: int, present: set[str], repeated: set[str]) -> int:
    """Take the labels of a frame, and return how many of them are new."""
    new = len(present - labels.keys())
    is_full = len(labels) + new > _MAX_LABELS
    for name in present & labels.keys() if is_full else present:
        _, twice, alone = labels.get(name, (0, 0, 0))
        twice, alone = (twice + 1, 0) if name in repeated else (twice, alone + 1)
        labels[name] = stamp, twice, alone
        if twice < _PROOF and alone >= _PARDON:
            del labels[name]
    return new


def forget_before(labels: Labels, stamp: int) -> None:
    for name in [name for name, (seen, _, _) in labels.items() if seen < stamp]:
        del labels[name]
