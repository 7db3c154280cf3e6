"""How one module is compiled: Cython's directives, and the C compiler's flags."""

import hashlib
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

PRELUDE = Path(__file__).with_name("prelude.h")
CIMPORT = re.compile(r"^(?:from +\S+ +)?cimport +(?:\([^)]*\)|.*)", re.MULTILINE)
# For a module that repays more optimising. Cython 0.29 does not read this line in a .pxd itself.
OWN_FLAGS = re.compile(r"^# distutils: extra_compile_args = (.*)", re.MULTILINE)

# No fused multiply-add, so that every machine and the uncompiled source round alike.
FLAGS = ["-w", "-fwrapv", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
# Most of the C is Cython's own, such as for pickling, and seldom runs. -O3 takes twice as long
# over it, and makes the engine only some 5% faster than these passes do.
OPTIMISED_FLAGS = [
    "-O1",
    "-finline-functions",
    "-finline-small-functions",
    "-fpeel-loops",
    "--param=max-completely-peeled-insns=4000",  # so that small matrices are multiplied unrolled
    "--param=max-peel-branches=200",
    "-fstrict-aliasing",
    "-fno-plt",
    "-g0",
]
# Cython never checks an index into a C array, so gcc does. A bad one ends the process with SIGILL.
CHECKED_FLAGS = [
    "-O0",
    "-g1",
    "-fsanitize=bounds-strict",
    "-fsanitize-undefined-trap-on-error",
    "-DAUGTRACK_CHECKED",
]


@dataclass(frozen=True)
class Recipe:
    """Each step returns what went wrong, if anything did."""

    compiler: list[str]
    linker: list[str]
    checked: bool
    folder: Path  # for the C

    def mark(self, source: Path, declarations: list[Path]) -> str:
        """It changes with all that a compiled module depends on, besides its own two files."""
        from Cython import __version__

        # The folders of headers differ between virtual environments, but the headers do not.
        words = [word for word in self._compiler() if not word.startswith("-I")]
        recipe = f"{__version__} {directives(self.checked)} {words} {self.linker}".encode()
        for file in [PRELUDE, *cimported(source.with_suffix(".pxd"), declarations)]:
            recipe += file.read_bytes()
        return f"recipe {hashlib.sha256(recipe).hexdigest()}"

    def probe(self) -> str | None:
        """Try the C compiler, and Python's headers."""
        self.folder.mkdir(parents=True, exist_ok=True)
        (code := self.folder / "probe.c").write_text("#include <Python.h>\n")
        return self._compile(code, code.with_suffix(".so"), mark="", flags=[])

    def build(self, source: Path, binary: Path, mark: str) -> str | None:
        """Write `binary`, with `mark` in it."""
        binary.parent.mkdir(parents=True, exist_ok=True)
        if (code := to_c(source, self.folder, self.checked)) is None:
            return f"Cython cannot compile {source}."
        own = OWN_FLAGS.search(source.with_suffix(".pxd").read_text("utf-8"))
        return self._compile(code, binary, mark, own[1].split() if own and not self.checked else [])

    def _compiler(self) -> list[str]:
        return [*self.compiler, *FLAGS, *(CHECKED_FLAGS if self.checked else OPTIMISED_FLAGS)]

    def _compile(self, code: Path, binary: Path, mark: str, flags: list[str]) -> str | None:
        compiled, linked = binary.with_suffix(".o"), binary.with_suffix(".part")
        prelude = ["-include", str(PRELUDE), f'-DAUGTRACK_MARK="{mark}"']
        for command in (
            [*self._compiler(), *flags, *prelude, "-c", str(code), "-o", str(compiled)],
            [*self.linker, str(compiled), "-lm", "-o", str(linked)],
        ):
            try:
                step = subprocess.run(command, capture_output=True, text=True, errors="replace")
            except OSError as error:
                return f"{command[0]}: {error.strerror}"
            if step.returncode:
                return step.stderr.strip() or f"{command[0]} ended with code {step.returncode}"
        linked.replace(binary)
        return None


def to_c(source: Path, folder: Path, checked: bool) -> Path | None:
    """Where a module's C is, or None once Cython has printed its errors."""
    from Cython.Build import cythonize
    from Cython.Compiler import Errors

    Errors.LEVEL = 3  # or it warns of the implicit noexcept, once for each function
    try:
        (extension,) = cythonize(
            str(source),
            build_dir=str(folder),
            compiler_directives=directives(checked),
            force=True,
            quiet=True,
        )
    except Errors.CompileError:
        return None
    return Path(extension.sources[0])


def directives(checked: bool) -> dict[str, object]:
    from Cython import __version__

    chosen: dict[str, object] = {
        "language_level": 3,
        "annotation_typing": False,  # annotations are for mypy; the C types are in the .pxd
        "infer_types": True,
        "cdivision": True,
        "binding": False,  # plain methods are quicker to call, and to build
        "always_allow_keywords": True,
        "boundscheck": checked,
        "initializedcheck": checked,
        "nonecheck": checked,
    }
    if __version__.startswith("0."):
        return chosen
    # As under 0.29: a cdef function that returns a C type raises only if it says `except`.
    return chosen | {"legacy_implicit_noexcept": True, "cpow": True}


def cimported(declaration: Path, declarations: list[Path]) -> list[Path]:
    """The .pxd files that this one may read, at any remove. Cython 0.29's own list misses some."""
    found = [declaration]
    for file in found:
        words = re.findall(r"\w+", " ".join(CIMPORT.findall(file.read_text("utf-8"))))
        found += [other for other in declarations if other.stem in words and other not in found]
    return found
