"""Turn every compiled module into C, in the folder that is named. It fails if Cython refuses."""

import os
import sys
from pathlib import Path

from compiling.command import compiled_modules
from compiling.translation import to_c

sources = {module.name: Path(module.sources[0]).read_text("utf-8") for module in compiled_modules()}
os.chdir(sys.argv[1])
refused = [name for name, source in sources.items() if to_c(name, source, checked=False) is None]
print(f"Cython took {len(sources) - len(refused)} of {len(sources)} modules")
sys.exit(bool(refused) or not sources)
