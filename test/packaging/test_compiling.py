"""The real setup.py, on a copy of the package whose only compiled modules are three small ones."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from importlib import import_module
from pathlib import Path

import pytest

from augtrack_ros.extensions import chosen_build
from compiling.command import compiled_modules
from compiling.recipe import cimported
from test.packaging.generated import ROOT

SAMPLES = {
    "box.py": """
import math

class Box:
    def __init__(self, area: float) -> None:
        self.sides = [area, 0.0, 0.0]

    def side(self, axis: int) -> float:
        return math.sqrt(self.sides[axis])
""",
    "box.pxd": """
from libc cimport math

cdef class Box:
    cdef double[3] sides
    cdef double side(self, Py_ssize_t axis)
""",
    "shelf.py": """
from augtrack_ros.box import Box

def side(box: Box, axis: int) -> float:
    return box.side(axis)

def item(items: list[float], index: int) -> tuple:
    return index, items[index]
""",
    "shelf.pxd": """
from augtrack_ros.box cimport Box

cpdef side(Box box, Py_ssize_t axis)
cpdef item(list items, Py_ssize_t index)
""",
    "apart.py": "",
    "apart.pxd": "",
}
IMPORTS = "import copy; from augtrack_ros import apart, box, shelf"
REPORT = f"""{IMPORTS}
endings = {{module.__file__[-2:] for module in (apart, box, shelf)}}
print(*endings, shelf.side(copy.deepcopy(box.Box(4.0)), 0))
"""

pytestmark = pytest.mark.skipif(
    not shutil.which(sysconfig.get_config_var("CC").split()[0]), reason="no C compiler here"
)


def python(folder, *arguments, **variables):
    environment = os.environ | {"AUGTRACK_BUILD": "", "PYTHONDONTWRITEBYTECODE": "1"} | variables
    command = [sys.executable, "-W", "ignore", *arguments]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120
    )


def build(folder, **variables):
    """The checked build, unless it is told otherwise: that is the quicker to make."""
    variables = {"AUGTRACK_BUILD": "checked"} | variables
    return python(folder, "setup.py", "--quiet", "build_ext", "--inplace", **variables)


def compiled_by(result):
    assert (result.returncode, result.stderr) == (0, "")
    return sorted(Path(line.split()[1]).stem for line in result.stdout.splitlines()[1:])


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    (folder / "augtrack_ros").mkdir()
    for pattern in ("setup.py", "package.xml", "augtrack_ros/*.py"):
        for path in ROOT.glob(pattern):
            shutil.copy(path, folder / path.relative_to(ROOT))
    shutil.copytree(ROOT / "compiling", folder / "compiling")
    for name, text in SAMPLES.items():
        (folder / "augtrack_ros" / name).write_text(text)
    result = build(folder)
    assert compiled_by(result) == ["apart", "box", "shelf"]
    assert "[3/3]" in result.stdout
    return folder


@pytest.fixture
def checkout(built, tmp_path):
    return shutil.copytree(built, tmp_path / "checkout")


def test_every_module_of_this_installation_is_of_the_chosen_build(monkeypatch):
    monkeypatch.chdir(ROOT)
    files = [import_module(module.name).__file__ for module in compiled_modules()]
    if not list(ROOT.glob("augtrack_ros/**/*.so")):
        pytest.skip("nothing is compiled beside the source; `make test` does that")
    ending = ".py" if chosen_build() == "none" else ".so"
    assert [file for file in files if not file.endswith(ending)] == []


def test_the_source_is_imported_on_request(built):
    assert python(built, "-c", REPORT).stdout == "so 2.0\n"
    assert python(built, "-c", REPORT, AUGTRACK_BUILD="none").stdout == "py 2.0\n"
    assert "optimised, checked, none" in python(built, "-c", REPORT, AUGTRACK_BUILD="no").stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "side", "rebuilt"),
    [
        ("box.py", "math.sqrt(", "2 * math.sqrt(", 4.0, ["box"]),
        (
            "box.pxd",
            "cdef double[3]",
            "cdef double first\n    cdef double[3]",
            2.0,
            ["box", "shelf"],
        ),
    ],
)
def test_an_edit_shows_at_once_and_the_next_build_compiles_what_it_touches(
    checkout, file, old, new, side, rebuilt
):
    edit(checkout / "augtrack_ros" / file, old, new)
    stale = python(checkout, "-c", REPORT)
    assert stale.stdout == f"py {side}\n"
    assert stale.stderr.count("box.py or its .pxd has changed") == 1
    assert compiled_by(build(checkout)) == rebuilt
    fresh = python(checkout, "-c", REPORT)
    assert (fresh.stdout, fresh.stderr) == (f"so {side}\n", "")


def test_one_missing_module_leaves_all_uncompiled(checkout):
    next(checkout.glob("augtrack_ros/box.*.so")).unlink()
    assert python(checkout, "-c", REPORT).stdout == "py 2.0\n"


def test_every_form_of_cimport_is_followed(tmp_path):
    texts = {
        "top": "from a.b cimport (\n    first,\n    second,\n)\n# apart\n",
        "first": "from .third cimport Third\n",
        "second": "cimport a.b.top\n",
        "third": "from libc cimport math\n",
        "apart": "cimport first\n",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.pxd").write_text(text)
    found = cimported(tmp_path / "top.pxd", sorted(tmp_path.iterdir()))
    assert [path.stem for path in found] == ["top", "first", "second", "third"]


def test_a_touched_module_is_not_built_again_and_one_without_its_pxd_goes(checkout):
    (checkout / "augtrack_ros/box.py").touch()
    (checkout / "augtrack_ros/apart.pxd").unlink()
    assert compiled_by(build(checkout)) == []
    binaries = checkout.glob("augtrack_ros/*.so")
    assert sorted(path.name.partition(".")[0] for path in binaries) == ["box", "shelf"]


@pytest.mark.parametrize("index", [3, -1])
def test_the_checked_build_stops_at_an_index_outside_a_c_array(built, index):
    # The array is its object's last field, which a laxer check takes to have any length.
    result = python(built, "-c", f"{IMPORTS}; shelf.side(box.Box(4.0), {index})")
    assert result.returncode in (-signal.SIGILL, -signal.SIGTRAP)


def test_the_checked_build_refuses_none_and_an_index_outside_a_list(built):
    assert python(built, "-c", f"{IMPORTS}; print(shelf.item([1, 2], -1))").stdout == "(-1, 2)\n"
    assert "IndexError" in python(built, "-c", f"{IMPORTS}; shelf.item([1.0], 1)").stderr
    assert "NoneType" in python(built, "-c", f"{IMPORTS}; shelf.side(None, 0)").stderr


def test_with_no_compiler_the_build_says_so_and_the_source_runs(checkout):
    result = python(checkout, "setup.py", "--quiet", "build", "--build-lib", "out", CC="absent")
    assert result.returncode == 0
    assert "installed uncompiled" in result.stderr
    assert (checkout / "out/augtrack_ros/box.pxd").exists()
    report = python(checkout / "out", "-c", REPORT)
    assert (report.stdout, report.stderr) == ("py 2.0\n", "")


def test_a_module_that_does_not_compile_fails_the_build(checkout):
    edit(checkout / "augtrack_ros/shelf.py", "box.side(axis)", "box.side()")
    result = build(checkout)
    assert result.returncode != 0
    assert "Cython cannot compile augtrack_ros/shelf.py" in result.stderr
