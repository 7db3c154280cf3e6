import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, whose licences keep them out of the repository."""
    folder = os.environ.get("AUGTRACK_DATA")
    if not folder:
        pytest.skip("AUGTRACK_DATA does not name the folder of real recordings")
    return Path(folder)
