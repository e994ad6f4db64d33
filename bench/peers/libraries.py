"""Names the NumPy of this process, and the kernels that its OpenBLAS chose."""

import ctypes
import re
import sys
from pathlib import Path

import numpy as np

# NumPy's own builds of OpenBLAS rename its functions.
NAME_PATTERNS = ("scipy_openblas_{}64_", "scipy_openblas_{}", "openblas_{}64_", "openblas_{}")


def loaded_openblas_files():
    maps = Path("/proc/self/maps")
    return sorted(set(re.findall(r"/\S*openblas\S*\.so\S*", maps.read_text()))) if maps.exists() else []


def describe_blas():
    for library in map(ctypes.CDLL, loaded_openblas_files()):
        for pattern in NAME_PATTERNS:
            core_name = getattr(library, pattern.format("get_corename"), None)
            if core_name:
                core_name.restype = ctypes.c_char_p
                threads = getattr(library, pattern.format("get_num_threads"))()
                return f"OpenBLAS kernels {core_name().decode()}, {threads} threads"
    return "BLAS kernels unknown"


def describe_libraries():
    others = [f"{name} {sys.modules[name].__version__}" for name in ("sklearn", "pandas") if name in sys.modules]
    return ", ".join([*others, f"NumPy {np.__version__}", describe_blas()])
