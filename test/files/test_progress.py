import io
import sys

import pytest

from augtrack_ros.cli import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stream", "shown"), [(Terminal, True), (io.StringIO, False)])
def test_the_bar_shows_only_on_a_terminal(monkeypatch, stream, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    with progress.progress_bar("tracking", 10) as advance:
        advance(5)
    assert ("tracking" in sys.stderr.getvalue()) == shown
