"""Compiles the C++ core and the Cython kernels. All other metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import Extension, setup

# Checks that do not measure speed compile sooner with -O0.
OPTIMIZE = os.environ.get("IDRGRAPH_OPTIMIZE", "-O3")

# Fused multiply-adds would make the last bit of a forecast depend on the processor.
if sys.platform == "win32":
    COMPILE, LINK = ["/O2", "/fp:precise", "/bigobj"], []
else:
    COMPILE = [OPTIMIZE, "-g0", "-ffp-contract=off", "-fno-math-errno", "-pthread"]
    LINK = ["-pthread"]

# Each group of folders is compiled as one file, since headers and templates take most of the time.
# setuptools starts them in the order of their names, and the slowest should start first.
UNITS = {
    "1_solvers": ["solver", "cells", "survival"],
    "2_bindings": ["bindings"],
    "3_fits": ["fit", "support"],
    "4_orders": ["order"],
    "5_learning": ["learning"],
}


def files(folder: str, pattern: str) -> list[str]:
    paths = Path(folder).rglob(pattern)
    return sorted(path.as_posix() for path in paths if "tests" not in path.parts)


def unit(name: str, folders: list[str]) -> str:
    sources = [path for folder in folders for path in files(f"cpp/{folder}", "*.cpp")]
    path = Path("build", "units", f"{name}.cpp")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f'#include "{source.removeprefix("cpp/")}"\n' for source in sources))
    return path.as_posix()


core = Pybind11Extension(
    "idrgraph._core",
    [unit(*item) for item in UNITS.items()],
    depends=files("cpp", "*pp"),
    include_dirs=["cpp"],
    cxx_std=17,
    extra_compile_args=list(COMPILE),
    extra_link_args=list(LINK),
)
kernels = [
    Extension(path.removesuffix(".pyx").replace("/", "."), [path], extra_compile_args=COMPILE)
    for path in files("idrgraph", "*.pyx")
]
# Cython's code for memory views is most of each kernel, unless all share one copy. It is in no
# inner loop, and compiles in half the time if it is optimised less.
LESS = ["-O1" if flag == "-O3" else flag for flag in COMPILE]
views = Extension("idrgraph._support.views", [], extra_compile_args=LESS)

ParallelCompile("IDRGRAPH_BUILD_JOBS").install()
translated = cythonize(
    [*kernels, views], language_level=3, shared_utility_qualified_name=views.name
)
setup(
    ext_modules=[core, *translated],
    options={
        "build_ext": {"parallel": int(os.environ.get("IDRGRAPH_BUILD_JOBS", os.cpu_count() or 1))}
    },
)
