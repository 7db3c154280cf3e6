"""An output appears whole or not at all."""

import errno
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from augtrack_ros import Tracker
from augtrack_ros.errors import InputError
from augtrack_ros.files.output import whole_file

STOPPED = """
import signal, sys
from augtrack_ros.files.output import whole_file
with whole_file("a.png"), whole_file("b.csv") as draft:
    draft.write_text("half")
    signal.raise_signal(int(sys.argv[1]))
"""


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_draft_and_still_ends_the_process(tmp_path, stop):
    def as_in_a_terminal():
        signal.signal(stop, signal.SIG_DFL)

    command = [sys.executable, "-c", STOPPED, str(int(stop))]
    ended = subprocess.run(command, cwd=tmp_path, timeout=60, preexec_fn=as_in_a_terminal)
    assert (ended.returncode, list(tmp_path.iterdir())) == (-stop, [])


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_file_that_is_replaced_keeps_its_mode(save, mode):
    path = save("old")
    path.chmod(mode)
    with whole_file(path) as draft:
        assert not draft.stat().st_mode & 0o077
        draft.write_text("new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", mode)


def test_a_full_disk_names_the_file_and_leaves_nothing(tmp_path):
    with (
        pytest.raises(InputError, match="tracks.csv: No space"),
        whole_file(tmp_path / "tracks.csv"),
    ):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_the_command_names_the_output_for_which_there_is_no_room(save, smooth):
    result = smooth(save("t,x,y\n0,1,2\n1,1,2\n"), "-o", "/dev/full")
    assert result.code == 2 and "cannot write /dev/full" in result.err


@pytest.mark.parametrize("options", [(), ("--offline",)])
def test_running_out_of_memory_is_one_line_and_leaves_nothing(smooth, save, monkeypatch, options):
    def exhausted(tracker):
        raise MemoryError

    path = save("t,x,y\n0,1,1\n0.1,2,1\n0.2,3,1\n")
    monkeypatch.setattr(Tracker, "flush", exhausted)
    result = smooth(path, *options, "-o", path.with_name("tracks.csv"))
    assert result.code == 2
    assert result.err.splitlines()[-1].startswith("augtrack: out of memory; lower lag")
    assert list(path.parent.iterdir()) == [path]
