"""The real setup.py, on a copy of the package whose only compiled module is a small one."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import import_module

import pytest

from augtrack_ros.extensions import chosen_build
from compiling.command import compiled_modules
from test.packaging.generated import ROOT

SAMPLE = """
from math import sqrt

import cython

COMPILED = cython.compiled
AREA = cython.declare(cython.double, 4.0)
LEAST = cython.declare(cython.double, -1e-9)
LONGEST = cython.declare(cython.longlong, 2**63 - 1)
LETTERS = cython.declare(cython.int, len(__name__))
CALLS = cython.declare(cython.int, 0)


@cython.cfunc
def _root(number: cython.double) -> cython.double:
    return sqrt(number)


@cython.cfunc
def _listed(number: cython.double) -> list[float]:
    return [number]


def answer() -> list[float]:
    return _listed(_root(AREA))


def numbers() -> tuple:
    global CALLS
    CALLS += 1
    return LEAST, LONGEST, LETTERS, CALLS
"""
VIEW = """
import cython


def item(values: cython.uchar[::1], index: cython.Py_ssize_t) -> int:
    return values[index]
"""
REPORT = "from augtrack_ros.sample import *; print(COMPILED, answer())"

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
    return python(folder, "setup.py", "--quiet", "build_ext", "--inplace", **variables)


def binaries(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("augtrack_ros/*.so")}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    (folder / "augtrack_ros").mkdir()
    for pattern in ("setup.py", "package.xml", "augtrack_ros/*.py"):
        for path in ROOT.glob(pattern):
            shutil.copy(path, folder / path.relative_to(ROOT))
    shutil.copytree(ROOT / "compiling", folder / "compiling")
    (folder / "augtrack_ros/sample.py").write_text(SAMPLE)
    result = build(folder)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("Compiling 1 of")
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
    assert python(built, "-c", REPORT).stdout == "True [2.0]\n"
    assert python(built, "-c", REPORT, AUGTRACK_BUILD="none").stdout == "False [2.0]\n"
    assert "optimised, checked, none" in python(built, "-c", REPORT, AUGTRACK_BUILD="no").stderr


def test_named_numbers_are_constants_in_c_unless_they_are_computed_or_change(built):
    (code,) = built.glob("build/temp*/optimised/augtrack_ros/sample.*.c")
    constants = re.findall(r"^static const [\w ]+\dsample_(\w+) = ", code.read_text(), re.M)
    assert sorted(constants) == ["AREA", "LEAST", "LONGEST"]
    result = python(built, "-c", f"{REPORT}; numbers(); print(numbers())")
    assert result.stdout == f"True [2.0]\n{(-1e-9, 2**63 - 1, len('augtrack_ros.sample'), 2)}\n"


def test_an_edit_shows_at_once_with_a_warning_and_is_compiled_by_the_next_build(checkout):
    (checkout / "augtrack_ros/sample.py").write_text(SAMPLE.replace("4.0", "9.0"))
    stale = python(checkout, "-c", REPORT)
    assert stale.stdout == "False [3.0]\n"
    assert "sample.py has changed since it was compiled" in stale.stderr
    build(checkout)
    fresh = python(checkout, "-c", REPORT)
    assert (fresh.stdout, fresh.stderr) == ("True [3.0]\n", "")


def test_a_module_that_was_only_touched_is_not_built_again(checkout):
    before = binaries(checkout), binaries(next(checkout.glob("build/temp*/optimised")))
    (checkout / "augtrack_ros/sample.py").touch()
    assert build(checkout).returncode == 0
    assert (binaries(checkout), binaries(next(checkout.glob("build/temp*/optimised")))) == before
    assert all(before)


def test_the_checked_build_refuses_a_bad_index_and_a_removed_module_goes(checkout):
    (checkout / "augtrack_ros/sample.py").unlink()
    (checkout / "augtrack_ros/view.py").write_text(VIEW)
    build(checkout, AUGTRACK_BUILD="checked")
    assert [name.partition(".")[0] for name in binaries(checkout)] == ["view"]
    result = python(checkout, "-c", "from augtrack_ros.view import item; item(bytearray(2), -1)")
    assert "IndexError" in result.stderr
    assert 'augtrack_ros/view.py", line 6' in result.stderr


def test_with_no_compiler_the_build_says_so_and_the_source_runs(checkout):
    result = python(checkout, "setup.py", "--quiet", "build", "--build-lib", "out", CC="absent")
    assert result.returncode == 0
    assert "installed uncompiled" in result.stderr
    assert python(checkout / "out", "-c", REPORT).stdout == "False [2.0]\n"


def test_a_module_that_does_not_compile_fails_the_build(checkout):
    (checkout / "augtrack_ros/sample.py").write_text(SAMPLE.replace("_root(AREA)", "_root()"))
    result = build(checkout)
    assert result.returncode != 0
    assert "Cython cannot compile augtrack_ros.sample" in result.stderr
