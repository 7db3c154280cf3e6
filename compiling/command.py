"""setuptools' build_ext: which modules are compiled, when again, and where they go."""

import hashlib
import multiprocessing
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from augtrack_ros.extensions import chosen_build, holds, source_mark
from compiling.toolchain import CHECKED_FLAGS, FLAGS, OPTIMISED_FLAGS, Toolchain
from compiling.translation import to_c

PACKAGE = Path("augtrack_ros")


def compiled_modules() -> list[Extension]:
    """A module is compiled if it imports cython."""
    return [
        Extension(".".join(path.with_suffix("").parts), [str(path)])
        for path in sorted(PACKAGE.rglob("*.py"))
        if b"import cython" in path.read_bytes().splitlines()
    ]


class BuildCython(build_ext):
    """Builds on every core. Each kind of build keeps its modules, so going back to one is quick."""

    extensions: list[Extension]

    def build_extensions(self) -> None:
        kind = chosen_build()
        folder = Path(self.build_temp, kind).resolve()
        toolchain = self._toolchain(CHECKED_FLAGS if kind == "checked" else OPTIMISED_FLAGS)
        if kind == "none" or not can_compile(toolchain, folder):
            self.extensions = []
        else:
            self._compile_changed(toolchain, folder, checked=kind == "checked")
        self._deliver(folder, Path(self.build_lib), self._files(self.extensions))

    def copy_extensions_to_source(self) -> None:
        if self.extensions:
            self._deliver(Path(self.build_lib), Path(), self._files(self.extensions))

    def _toolchain(self, flags: list[str]) -> Toolchain:
        includes = [f"-I{folder}" for folder in self.include_dirs]
        compiler = [*self.compiler.compiler_so, *includes, *FLAGS, *flags]
        return Toolchain(compiler, list(self.compiler.linker_so))

    def _files(self, extensions: list[Extension]) -> list[Path]:
        return [Path(self.get_ext_filename(extension.name)) for extension in extensions]

    def _compile_changed(self, toolchain: Toolchain, folder: Path, checked: bool) -> None:
        jobs, recipe = [], recipe_mark(toolchain)
        for extension, file in zip(self.extensions, self._files(self.extensions), strict=True):
            source = Path(extension.sources[0])
            mark = f"{source_mark(source)} {recipe}"
            if self.force or not holds(folder / file, mark):
                jobs.append((extension.name, source.read_text("utf-8"), mark, folder / file))
        if not jobs:
            return
        print(f"Compiling {len(jobs)} of augtrack's modules, at some seconds each", flush=True)
        jobs.sort(key=lambda job: -len(job[1]))  # longest first, so that the cores end together
        cores = min(len(jobs), int(self.parallel or len(os.sched_getaffinity(0))))
        # Cython is not safe in threads, and any start but a fork would run setup.py again.
        fork = multiprocessing.get_context("fork")
        with ProcessPoolExecutor(cores, fork, os.chdir, (folder,)) as pool:
            results = [pool.submit(compile_module, *job, toolchain, checked) for job in jobs]
            try:
                problem = next(filter(None, (result.result() for result in results)), None)
            finally:
                pool.shutdown(cancel_futures=True)
        if problem:
            raise SystemExit(f"{problem}\nWith AUGTRACK_BUILD=none, augtrack installs uncompiled.")

    def _deliver(self, origin: Path, destination: Path, files: list[Path]) -> None:
        """Leave exactly these compiled modules in `destination`, for this version of Python."""
        ending = self.get_ext_filename("_").removeprefix("_")
        for present in (destination / PACKAGE).rglob(f"*{ending}"):
            if present.relative_to(destination) not in files:
                present.unlink()
        for file in files:
            old, new = destination / file, origin / file
            if not old.exists() or old.read_bytes() != new.read_bytes():
                old.parent.mkdir(parents=True, exist_ok=True)
                old.unlink(missing_ok=True)  # writing into it would crash a node that has it open
                shutil.copy(new, old)


def can_compile(toolchain: Toolchain, folder: Path) -> bool:
    """Whether the tools are there. If they are, a module that does not compile is an error."""
    problem = toolchain.build("#include <Python.h>\n", folder / "probe.so")
    if problem := problem or (None if find_spec("Cython") else "Cython is not installed"):
        print(
            f"{problem}\naugtrack is installed uncompiled, and will be slow. To compile it: "
            "apt install build-essential python3-dev cython3, and build again.",
            file=sys.stderr,
        )
    return not problem


def recipe_mark(toolchain: Toolchain) -> str:
    """It changes with all that a compiled module depends on, besides its source."""
    from Cython import __version__

    # The folders of headers differ from one virtual environment to the next, but not the headers.
    words = [word for word in toolchain.compiler if not word.startswith("-I")]
    recipe = f"{__version__} {words} {toolchain.linker}".encode()
    recipe += Path(__file__).with_name("translation.py").read_bytes()
    return f"recipe {hashlib.sha256(recipe).hexdigest()}"


def compile_module(
    name: str, source: str, mark: str, binary: Path, toolchain: Toolchain, checked: bool
) -> str | None:
    """Write `binary`, with `mark` in it. Returns what went wrong, if anything did."""
    code = to_c(name, source, checked)
    if code is None:
        return f"Cython cannot compile {name}."
    return toolchain.build(f'{code}\nconst char augtrack_mark[] = "{mark}";\n', binary)
