"""Stores the parser's tables, and compiles the parsers and the kernel.

Where compiling fails the package still installs, and runs them as Python.
"""

import runpy
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

COMPILED = (
    "circuit",
    "simplify",
    "modules",
    "store",
    "breadth",
    "annealing",
    "contraction_order",
    "zdd",
    "evaluation",
    "search",
    "states",
    "uniformisation",
)
MODULES = [f"rgraph/kernel/{name}" for name in COMPILED]
MODULES += ["rgraph/formats/rg/parser", "rgraph/formats/openpsa/document"]


class BuildKernel(build_ext):
    """Builds all the kernel's modules or none: they call one another at the level of C."""

    def run(self) -> None:
        inplace = self.inplace
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            for self.inplace in {False, inplace}:
                for extension in self.extensions:
                    Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.inplace, self.extensions = inplace, []
            print(f"warning: rgraph's kernel will run uncompiled: {error}", file=sys.stderr)

    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type == "unix":
            ext.extra_compile_args = ["-O3", "-g0", "-w"]
        super().build_extension(ext)


runpy.run_path("rgraph/formats/rg/parse_tables.py")["store"](Path("dsl"))
setup(
    packages=[
        *find_packages(include=["rgraph", "rgraph.*"]),
        "rgraph.dsl",
        "rgraph.examples",
        *(f"rgraph.examples.{name}" for name in ("field_data", "tables")),
    ],
    cmdclass={"build_ext": BuildKernel},
    options={"build_ext": {"parallel": 2}},
    ext_modules=cythonize(
        [Extension(path.replace("/", "."), [f"{path}.py"]) for path in MODULES],
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
        },
    ),
)
