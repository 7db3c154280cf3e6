"""What the README and the manual show is so."""

import re
import shlex
from pathlib import Path

import numpy as np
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


def test_the_readme_s_commands_run(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    times = np.arange(100) * 0.1
    rows = np.column_stack([times, np.random.default_rng(0).normal([times, times], 0.1).T])
    np.savetxt("walk.csv", rows, "%.3f", ",", header="t,x,y", comments="")
    for command in re.findall(r"^augtrack (.*)", PAGES[0].read_text(), re.MULTILINE):
        assert main(shlex.split(command, comments=True)) == 0
    assert {"tracks.csv", "tracks.png", "tuned.yaml"} < {path.name for path in tmp_path.iterdir()}


def test_the_python_example_prints_what_it_says(capsys):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("\n# ")[2]


def test_the_causes_are_those_that_the_tracker_counts():
    table = (ROOT / "docs/input.md").read_text().partition("## Causes")[2]
    assert dict(re.findall(r"\| `(\w+)` \| (.*) \|", table)) == CAUSES
