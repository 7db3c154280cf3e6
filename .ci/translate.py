"""Turn every compiled module into C, in the folder that is named. It fails unless that is valid."""

import subprocess
import sys
import sysconfig
from pathlib import Path

from augtrack_ros.extensions import source_marks
from compiling.command import PACKAGE
from compiling.recipe import to_c


def is_taken(source: Path) -> bool:
    """An older Cython may write invalid C, and no error, for a local that it cannot infer."""
    code = to_c(source, Path(sys.argv[1]), checked=False)
    parse = ["cc", "-w", "-fsyntax-only", f"-I{sysconfig.get_path('include')}", str(code)]
    return code is not None and subprocess.run(parse).returncode == 0


taken = list(map(is_taken, source_marks(PACKAGE)))
print(f"Cython took {sum(taken)} of {len(taken)} modules")
sys.exit(not (taken and all(taken)))
