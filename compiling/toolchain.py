"""From C to an extension module, with the compiler that setuptools has found."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

# No fused multiply-add, so that every machine and the uncompiled source round alike.
FLAGS = ["-w", "-fwrapv", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
# Most loops run over two or three axes, too few to repay the setting up of vector instructions.
OPTIMISED_FLAGS = ["-O3", "-g0", "-fno-tree-vectorize", "-fno-plt"]
CHECKED_FLAGS = ["-O0", "-g1"]


@dataclass(frozen=True)
class Toolchain:
    compiler: list[str]
    linker: list[str]

    def build(self, code: str, binary: Path) -> str | None:
        """Write `binary`, with its C beside it. Returns what went wrong, if anything did."""
        binary.parent.mkdir(parents=True, exist_ok=True)
        source, compiled, linked = (binary.with_suffix(end) for end in (".c", ".o", ".part"))
        source.write_text(code, "utf-8")
        for command in (
            [*self.compiler, "-c", str(source), "-o", str(compiled)],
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
