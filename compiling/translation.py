"""From a module's Python to C, alike under every Cython from 0.29.28."""

import ast
import re
from itertools import accumulate
from pathlib import Path
from typing import Any

MATH_IMPORT = re.compile(r"^from math import (.*)$", re.MULTILINE)
NUMBER_ASSIGNMENT = re.compile(r"^( +(__pyx_v_\w+_[A-Z][A-Z_]+) = (-?\d[\w.+-]*);)$", re.MULTILINE)

# Most of the C is Cython's own, and seldom runs: pickling, tracebacks, and what Python code may do
# with a memoryview. Optimising it would nearly double the time that a build takes.
COLD_NAMES = (
    "__pyx_array|MemviewEnum|_cython__|_unpickle_|__Pyx_setup_reduce|__Pyx_Import|__Pyx_Raise"
    "|AddTraceback|CreateCodeObj|View_dot_MemoryView|__pyx_memoryview|__pyx_memview_slice"
    "|_unellipsify|_strided_to_strided"
)
# Those among them that run whenever an array is passed in, sliced, copied or handed out.
WARM_NAMES = (
    "memoryview___cinit__|memoryview___dealloc__|memoryview_(new|check|fromslice|copy_contents)"
    "|getbuffer|memoryview_slice_(memviewslice|get_size)"
)
COLD_FUNCTION = re.compile(
    rf"^static (?!CYTHON_INLINE)(?!.*(?:{WARM_NAMES}))(?=[^(;=\n]*(?:{COLD_NAMES})\w*\(.*{{$)",
    re.MULTILINE,
)
# Cython itself puts this macro before the functions that run once, at import.
COLD_MACRO = """\
#ifdef __clang__
#define CYTHON_SMALL_CODE __attribute__((optnone))
#else
#define CYTHON_SMALL_CODE __attribute__((optimize("O0")))
#endif
"""


def to_c(name: str, source: str, checked: bool) -> str | None:
    """The C for a module, or None once Cython has printed its errors.

    It works on a copy under the current folder, in which `math` is the C library's.
    """
    from Cython.Compiler import Errors
    from Cython.Compiler.Main import CompilationOptions, compile_single, default_options

    copy = Path(*name.split(".")).with_suffix(".py")
    copy.parent.mkdir(parents=True, exist_ok=True)
    for package in copy.parents[:-1]:
        (package / "__init__.py").touch()
    source = for_any_cython(source)
    copy.write_text(MATH_IMPORT.sub("", source), "utf-8")
    copy.with_suffix(".pxd").write_text(
        "".join(f"from libc.math cimport {names}\n" for names in MATH_IMPORT.findall(source))
    )
    Errors.LEVEL = 3  # or it warns of the implicit noexcept, once for each function
    options = CompilationOptions(
        default_options,
        compiler_directives=directives(checked),
        include_path=["."],
        language_level=3,
    )
    result = compile_single(str(copy), options, name)
    if result.num_errors:
        return None
    code = with_constants(Path(result.c_file).read_text("utf-8"))
    return COLD_MACRO + COLD_FUNCTION.sub("static CYTHON_SMALL_CODE ", code)


def with_constants(code: str) -> str:
    """Tell the C compiler the numbers named in capitals, so that it can fold them and unroll."""
    for line, name, value in NUMBER_ASSIGNMENT.findall(code):
        declaration = re.search(rf"^static ([\w ]+) {name};$", code, re.MULTILINE)
        if declaration and code.count(f" {name} = ") == 1:
            constant = f"static const {declaration[1]} {name} = {value};"
            code = code.replace(line, "").replace(declaration[0], constant)
    return code


def directives(checked: bool) -> dict[str, object]:
    from Cython import __version__
    from Cython.Compiler.Options import get_directive_defaults

    chosen: dict[str, object] = {
        "boundscheck": checked,
        "initializedcheck": checked,
        "wraparound": False,
        "cdivision": True,
        "binding": False,  # plain methods are quicker to call, and to build
    }
    # A cfunc that returns a C type cannot raise, which saves a test after each call. Under 0.29,
    # the alternative refuses every cfunc that is annotated to return an object.
    if __version__.startswith("0."):
        get_directive_defaults()["exceptval"] = (None, False)  # it takes no directive for this
        return chosen
    return chosen | {"legacy_implicit_noexcept": not checked}


def for_any_cython(source: str) -> str:
    """The source, line for line, without what the versions of Cython read differently.

    An annotation that is not a C type or one of the module's own classes becomes `object`: some
    versions take it for an exact type or a buffer. `a if cython.compiled else b` becomes `a`.
    """
    tree = ast.parse(source)
    own = {
        node.name
        for node in tree.body
        if isinstance(node, ast.ClassDef)
        and "cython.cclass" in map(ast.unparse, node.decorator_list)
    }
    edits: list[tuple[Any, str]] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.IfExp) and ast.unparse(node.test) == "cython.compiled":
            edits.append((node, ast.unparse(node.body)))
        annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
        if annotation and (text := ast.unparse(annotation)).partition(".")[0] != "cython":
            edits.append((annotation, text if text in own else "object"))
    data = bytearray(source.encode())
    starts = [0, *accumulate(map(len, data.splitlines(keepends=True)))]
    for node, text in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        start = starts[node.lineno - 1] + node.col_offset
        end = starts[node.end_lineno - 1] + node.end_col_offset
        data[start:end] = ("(" + text + "\n" * (node.end_lineno - node.lineno) + ")").encode()
    return data.decode()
