"""Compile the Cython modules. Everything else about the package is in pyproject.toml."""

import os
from multiprocessing import get_start_method
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# MOTIFSTREAM_CHECKED=1 turns on the engine's bounds checks and AddressSanitizer.
CHECKED = os.environ.get("MOTIFSTREAM_CHECKED") == "1"
SANITIZE = ["-fsanitize=address"] if CHECKED else []
OPTIMIZE = ["-O1", "-g", "-UNDEBUG"] if CHECKED else ["-O3", "-g0", "-DNDEBUG"]
# The engine says `inline` where it means it. Left to judge, gcc is misled by Cython's error paths.
# It applies to Cython's own helpers too, which is why pyproject.toml holds Cython to one series.
INLINE = [] if CHECKED else ["-DCYTHON_INLINE=inline __attribute__((always_inline))"]

# No fused multiply-add: a seed should give the same figures on every processor.
EXACT = ["-ffp-contract=off"]

# Cython writes helpers that not every module calls, and compares enums with their own values.
QUIET = ["-Wno-unused-function", "-Wno-unreachable-code", "-Wno-sign-compare"]


def tuning(source: Path) -> list[str]:
    # The engine reads words that it has just written one by one. Read as one vector, they stall.
    stalls = source.stem in ("loop", "census", "triangles", "recorder")
    return ["-fno-tree-slp-vectorize"] if stalls else []


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts[1:]),
        [source.as_posix()],
        extra_compile_args=[*OPTIMIZE, *tuning(source), *INLINE, *SANITIZE, *EXACT, *QUIET],
        extra_link_args=SANITIZE,
    )
    for source in sorted([*Path("core").rglob("*.pyx"), *Path("service").rglob("*.pyx")])
]

# The Makefile installs with this set, and then compiles in place, where only what has changed is
# compiled again. pip would compile it all in a folder of its own.
if os.environ.get("MOTIFSTREAM_COMPILE") == "0":
    extensions = []

setup(
    ext_modules=cythonize(
        extensions,
        quiet=True,
        # Where workers are spawned and not forked, each would run this file again.
        nthreads=os.cpu_count() if get_start_method() == "fork" else 0,
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=["core", "service"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
