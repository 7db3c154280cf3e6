"""What the README and the manual show is so."""

import re
import runpy
import shlex
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

from augtrack_ros.cli.main import main
from augtrack_ros.tracking.faults import CAUSES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("name", ["README.md", "docs/recording.md", "docs/tuning.md"])
def test_the_commands_run_as_they_are_copied(name, tmp_path, monkeypatch):
    """Those that need neither ROS nor a file of the reader's, from the root of a checkout."""
    pytest.importorskip("matplotlib", reason="the plot extra is not installed")
    pytest.importorskip("rosbags", reason="the bags extra is not installed")
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    text = (ROOT / name).read_text().replace("\\\n", " ")
    lines = re.findall(r"^augtrack ((?:smooth|tune|design) (?!.*\bmy_).*)", text, re.MULTILINE)
    assert lines
    for words in (shlex.split(line, comments=True) for line in lines):
        assert main(words) == 0, words
        for option, value in pairwise(words):
            assert option not in ("-o", "--plot") or Path(value).stat().st_size


def test_the_examples_are_what_their_script_writes():
    for name, table in runpy.run_path(str(ROOT / "examples/generate.py"))["recordings"]().items():
        stored = pd.read_csv(ROOT / "examples" / name)
        pd.testing.assert_frame_equal(stored, table, atol=1e-3)


def test_the_python_example_prints_what_it_says(capsys):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("\n# ")[2]


def test_the_causes_are_those_that_the_tracker_counts():
    section = (ROOT / "docs/input.md").read_text().partition("## Causes")[2]
    assert dict(re.findall(r"- `(\w+)`: (.*)\.", section)) == CAUSES


def test_the_manual_stays_short():
    pages = [page for page in PAGES if page.name != "parameters.md"]  # which is generated
    assert sum(len(page.read_text().split()) for page in pages) <= 18_000


def test_the_readmes_python_is_short_and_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    table, video = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    assert max(table.count("\n"), video.count("\n")) <= 10
    exec(table, names := {})
    assert set(names["tracks"].id) == set(names["table"].id)
    exec(video, {})
    assert capsys.readouterr().out.endswith("frame 9: track 1 is at x = 145\n")
