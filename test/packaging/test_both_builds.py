"""The compiled modules and their source give the same numbers."""

import os
import pickle
import subprocess
import sys

import pytest

from augtrack_ros.tracking.compiled import COMPILED
from test.packaging.both_builds import FRAMES, results


@pytest.fixture(scope="module")
def uncompiled():
    return subprocess.run(
        [sys.executable, "-m", "test.packaging.both_builds"],
        env=os.environ | {"AUGTRACK_BUILD": "none"},
        capture_output=True,
        timeout=300,
    )


def test_the_source_runs_and_says_once_that_it_is_slow(uncompiled):
    said = uncompiled.stderr.decode()
    assert uncompiled.returncode == 0, said
    assert said.count("not compiled") == 1
    assert "Warning" not in said  # NumPy's, of an overflow or a division that C lets pass


@pytest.mark.skipif(not COMPILED, reason="nothing is compiled here; `make test` does that")
def test_both_give_the_same_numbers(uncompiled):
    from_source = pickle.loads(uncompiled.stdout)
    for work, columns in results().items():
        assert len(columns["positions"]) > 3 * FRAMES, work
        assert columns.keys() == from_source[work].keys(), work
        for name, column in columns.items():
            expected = pytest.approx(from_source[work][name], rel=1e-9, abs=1e-9, nan_ok=True)
            assert column == expected, f"{work}: {name}"
