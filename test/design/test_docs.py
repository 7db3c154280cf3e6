import doctest
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from augtrack_ros import TrackerConfig, design
from augtrack_ros.cli.main import main

PAGE = (Path(__file__).parents[2] / "docs/design.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, flags=re.DOTALL)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_command_prints_the_report_shown(capsys):
    pytest.importorskip("matplotlib")
    assert main(shlex.split(blocks("sh")[0])[1:]) == 0
    assert capsys.readouterr().out == blocks("text")[0]


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no cc to compile the header")
def test_the_c_example_compiles():
    assert main(shlex.split(blocks("sh")[1])[1:]) == 0
    Path("example.c").write_text(blocks("c")[0])
    assert subprocess.call(["cc", "-std=c99", "-Wall", "-Werror", "-c", "example.c"]) == 0


def test_the_python_example_runs():
    names = {}
    exec(blocks("python")[0], names)
    assert names["b"] == pytest.approx([0.046, 0.004, -0.042, 0])
    assert names["velocities"].shape == (4,)


def test_every_public_name_and_report_key_is_on_the_page():
    report = design.design_report(TrackerConfig())
    names = [*design.__all__, *report, *report["axes"]["x"]]
    assert [name for name in names if f"`{name}" not in PAGE] == []


@pytest.mark.parametrize("module", [design.observer, design.baselines])
def test_the_examples_in_docstrings_hold(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed
