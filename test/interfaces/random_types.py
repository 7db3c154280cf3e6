"""Message definitions drawn at random."""

import random

_NUMBERS = ["bool", "byte", "char", "float32", "float64"]
_NUMBERS += [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_FIXED = ["", "", "[1]", "[3]"]
_ANY = [*_FIXED, "", "[]", "[]", "[<=3]"]


def random_definitions(seed, count, texts=("string", "string<=40", "wstring")):
    """The text of .msg files by name: Type0, Type1 and so on, each of which uses the one before.

    The first half have a fixed size, and the last has a list `items`.
    """
    draw, files = random.Random(seed), {}
    for index in range(count):
        is_fixed, before = index < count // 2, f"Type{index - 1}"
        kinds = draw.sample(_NUMBERS, draw.randint(2, 4) if is_fixed else 8)
        kinds += [] if is_fixed else [*texts, "string", "Type0", "Type0"]
        kinds += [before] if 0 < index < count - 1 else []
        fields = [
            f"{kind}{draw.choice(_FIXED if is_fixed else _ANY)} field{number}"
            for number, kind in enumerate(kinds)
        ]
        fields += [f"{before}[] items"] if index == count - 1 else []
        draw.shuffle(fields)
        files[f"Type{index}"] = "\n".join(fields) + "\n"
    return files
