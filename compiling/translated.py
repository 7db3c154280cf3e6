"""The build of the modules that import cython."""

import hashlib
import os
from pathlib import Path

from compiling.toolchain import Toolchain
from compiling.translation import to_c


def translated_sources(package: Path) -> list[Path]:
    return [
        path
        for path in sorted(package.rglob("*.py"))
        if b"import cython" in path.read_bytes().splitlines()
        and not path.with_suffix(".pxd").exists()
    ]


def recipe_mark(toolchain: Toolchain) -> str:
    """It changes with all that a compiled module depends on, besides its source."""
    from Cython import __version__

    # The folders of headers differ from one virtual environment to the next, but not the headers.
    words = [word for word in toolchain.compiler if not word.startswith("-I")]
    recipe = f"{__version__} {words} {toolchain.linker}".encode()
    recipe += Path(__file__).with_name("translation.py").read_bytes()
    return f"recipe {hashlib.sha256(recipe).hexdigest()}"


def compile_translated(
    source: Path, binary: Path, mark: str, toolchain: Toolchain, checked: bool, folder: Path
) -> str | None:
    """Write `binary`, with `mark` in it. Returns what went wrong, if anything did."""
    name, text = ".".join(source.with_suffix("").parts), source.read_text("utf-8")
    checkout = Path.cwd()
    os.chdir(folder)
    code = to_c(name, text, checked)
    os.chdir(checkout)
    if code is None:
        return f"Cython cannot compile {name}."
    return toolchain.build(f'{code}\nconst char augtrack_mark[] = "{mark}";\n', binary)
