import sys

from augtrack_ros.cli.main import main

sys.exit(main())
