"""Turn every compiled module into C, in the folder that is named. It fails if Cython refuses."""

import sys
from pathlib import Path

from augtrack_ros.extensions import source_marks
from compiling.command import PACKAGE
from compiling.recipe import to_c

sources = list(source_marks(PACKAGE))
refused = [source for source in sources if not to_c(source, Path(sys.argv[1]), checked=False)]
print(f"Cython took {len(sources) - len(refused)} of {len(sources)} modules")
sys.exit(bool(refused) or not sources)
