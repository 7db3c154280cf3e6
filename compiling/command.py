"""setuptools' build_ext: which modules are compiled, when again, and where they go."""

import multiprocessing
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib.util import find_spec
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from augtrack_ros.extensions import chosen_build, holds, source_marks
from compiling.recipe import Recipe

PACKAGE = Path("augtrack_ros")


def compiled_modules() -> list[Extension]:
    """A module is compiled if it has a .pxd beside it."""
    return [
        Extension(".".join(source.with_suffix("").parts), [str(source)])
        for source in source_marks(PACKAGE)
    ]


class BuildCython(build_ext):
    """Builds on every core. Each kind of build keeps its modules, so going back to one is quick."""

    extensions: list[Extension]

    def build_extensions(self) -> None:
        kind = chosen_build()
        compiler = [*self.compiler.compiler_so, *(f"-I{path}" for path in self.include_dirs)]
        folder = Path(self.build_temp, kind).resolve()
        recipe = Recipe(compiler, list(self.compiler.linker_so), kind == "checked", folder)
        if kind == "none" or not can_compile(recipe):
            self.extensions = []
        else:
            self._compile(recipe, self._changed(recipe))
        self._deliver(folder, Path(self.build_lib))
        # setuptools leaves a deleted .pxd here, which would pass for a module that is not built.
        for copy in Path(self.build_lib, PACKAGE).rglob("*.pxd"):
            if not copy.relative_to(self.build_lib).exists():
                copy.unlink()

    def copy_extensions_to_source(self) -> None:
        if self.extensions:
            self._deliver(Path(self.build_lib), Path())

    def _binary(self, source: Path) -> Path:
        return Path(self.get_ext_filename(".".join(source.with_suffix("").parts)))

    def _changed(self, recipe: Recipe) -> dict[Path, tuple[Path, str]]:
        """Each source that is to be compiled, with its binary and the mark for that."""
        jobs = {}
        declarations = sorted(PACKAGE.rglob("*.pxd"))
        for source, own_mark in source_marks(PACKAGE).items():
            mark = f"{own_mark} {recipe.mark(source, declarations)}"
            binary = recipe.folder / self._binary(source)
            if self.force or not holds(binary, mark):
                jobs[source] = binary, mark
        return jobs

    def _compile(self, recipe: Recipe, jobs: dict[Path, tuple[Path, str]]) -> None:
        if not jobs:
            return
        print(f"Compiling {len(jobs)} of augtrack's modules, at some seconds each", flush=True)
        longest_first = sorted(jobs, key=lambda source: -source.stat().st_size)  # to end together
        cores = min(len(jobs), int(self.parallel or len(os.sched_getaffinity(0))))
        # Cython is not safe in threads, and any start but a fork would run setup.py again.
        with ProcessPoolExecutor(cores, multiprocessing.get_context("fork")) as pool:
            sources = {pool.submit(recipe.build, each, *jobs[each]): each for each in longest_first}
            try:
                for count, job in enumerate(as_completed(sources), 1):
                    if problem := job.result():
                        advice = "With AUGTRACK_BUILD=none, augtrack installs uncompiled."
                        raise SystemExit(f"{problem}\n{advice}")
                    print(f"[{count}/{len(jobs)}] {sources[job]}", flush=True)
            finally:
                pool.shutdown(cancel_futures=True)

    def _deliver(self, origin: Path, destination: Path) -> None:
        """Leave exactly these compiled modules in `destination`, for this version of Python."""
        files = [self._binary(Path(extension.sources[0])) for extension in self.extensions]
        ending = self.get_ext_filename("_").removeprefix("_")
        for present in (destination / PACKAGE).rglob(f"*{ending}"):
            if present.relative_to(destination) not in files:
                present.unlink()
        for file in files:
            target, new = destination / file, origin / file
            if not target.exists() or target.read_bytes() != new.read_bytes():
                target.parent.mkdir(parents=True, exist_ok=True)
                target.unlink(
                    missing_ok=True
                )  # writing into it would crash a node that has it open
                shutil.copy(new, target)


def can_compile(recipe: Recipe) -> bool:
    """Whether the tools are there. If they are, a module that does not compile is an error."""
    if problem := recipe.probe() or (None if find_spec("Cython") else "Cython is not installed"):
        print(
            f"{problem}\naugtrack is installed uncompiled, and will be slow. To compile it: "
            "apt install build-essential python3-dev cython3, and build again.",
            file=sys.stderr,
        )
    return not problem
