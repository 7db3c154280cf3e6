import ast
import re
from glob import glob
from itertools import accumulate
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

manifest = ElementTree.parse(Path(__file__).with_name("package.xml"))

DIRECTIVES = {
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}
# No fused multiply-add, so that every machine and the uncompiled source round alike.
COMPILER_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
MATH_IMPORT = re.compile(r"^from math import (.*)$", re.MULTILINE)


def compiled_modules():
    """A module is compiled if it imports cython."""
    return [
        Extension(
            path.removesuffix(".py").replace("/", "."), [path], extra_compile_args=COMPILER_FLAGS
        )
        for path in sorted(glob("augtrack_ros/**/*.py", recursive=True))
        if "import cython" in Path(path).read_text().splitlines()
    ]


def for_any_cython(source):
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
    edits = []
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


class BuildCython(build_ext):
    """Compiles a copy of each module, line for line, in which `math` is the C library's."""

    def cython_sources(self, sources, extension):
        return sources  # Cython 0.29's own step, which setuptools inherits, would take the original

    def build_extension(self, extension):
        import Cython
        from Cython.Compiler import Errors
        from Cython.Compiler.Main import CompilationOptions, compile_single, default_options

        original, built = Path(extension.sources[0]), Path(self.get_ext_fullpath(extension.name))
        if not self.force and built.exists() and built.stat().st_mtime > original.stat().st_mtime:
            return
        source = for_any_cython(original.read_text())
        copy = Path(self.build_temp, original)
        copy.parent.mkdir(parents=True, exist_ok=True)
        for package in original.parents[:-1]:
            Path(self.build_temp, package, "__init__.py").touch()
        copy.write_text(MATH_IMPORT.sub("", source))
        copy.with_suffix(".pxd").write_text(
            "".join(f"from libc.math cimport {names}\n" for names in MATH_IMPORT.findall(source))
        )
        directives = dict(DIRECTIVES)
        if not Cython.__version__.startswith("0."):
            directives["legacy_implicit_noexcept"] = True  # as 0.29 has it
            Errors.LEVEL = 3  # or it warns of that once for each function
        options = CompilationOptions(
            default_options,
            compiler_directives=directives,
            include_path=[self.build_temp],
            language_level=3,
        )
        result = compile_single(str(copy), options, extension.name)
        if result.num_errors:
            raise SystemExit(f"Cython cannot compile {original}")
        extension.sources = [result.c_file]
        try:
            super().build_extension(extension)
        finally:
            extension.sources = [str(original)]


setup(
    name="augtrack",
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    maintainer=manifest.findtext("maintainer"),
    maintainer_email=manifest.find("maintainer").get("email"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=["augtrack_ros", "augtrack_ros.*"]),
    ext_modules=compiled_modules(),
    cmdclass={"build_ext": BuildCython},
    install_requires=[
        "Cython>=0.29.28",
        "numpy>=1.21",
        "scipy>=1.8",
        "PyYAML>=5.4",
        "pandas>=1.3",
        "tqdm",
    ],
    extras_require={
        "ros": ["ros-rclpy[fastrtps]", "ros-common-interfaces"],
        "bags": ["rosbags>=0.11"],
        "plot": ["matplotlib>=3.5"],
        # launch_testing's plugin fails with pytest 8 on Humble and Jazzy.
        "test": ["pytest<8", "hypothesis", "mpmath", "motmetrics"],
    },
    entry_points={
        "console_scripts": [
            "augtrack = augtrack_ros.cli.main:main",
            "augtrack-tracker = augtrack_ros.node.main:main",
            "augtrack-scene = augtrack_ros.node.scene:main",
        ]
    },
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/augtrack"]),
        ("share/augtrack", ["package.xml"]),
        ("share/augtrack/launch", glob("launch/*.launch.py")),
        ("share/augtrack/config", glob("config/*")),
        # ros2 run and launch look here, while pip and colcon put entry points in bin/.
        ("lib/augtrack", glob("libexec/*")),
    ],
)
