"""For which processors the code in a wheel is made.

Code for every x86-64 processor is slower by about 4%, and by 20% where it rounds distances. So a wheel is made for
the level v3, which dates from 2013, if the machine that builds it has that level.
"""

from __future__ import annotations

# LLVM's names for the levels, best first, each with the features that it may use beyond the architecture's own.
_LEVELS = {
    "x86-64-v3": "avx avx2 bmi bmi2 crc32 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave",
    "generic": "",
}


def portable_levels(features: str) -> list[str]:
    """Those whose code a processor can run. Its features are as LLVM lists them, such as "+avx,-sse4a"."""
    present = {feature[1:] for feature in features.split(",") if feature.startswith("+")}
    return [level for level, needed in _LEVELS.items() if present.issuperset(needed.split())]


def best_level_here() -> str:
    from numba.core.codegen import get_host_cpu_features

    return portable_levels(get_host_cpu_features())[0]
