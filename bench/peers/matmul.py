"""FILE 2 SIZE SIZE: NumPy's product of two matrices."""

import sys

import numpy as np
from threadpoolctl import threadpool_info

from measure import best_time, report

a, b = np.fromfile(sys.argv[1]).reshape([int(size) for size in sys.argv[2:5]])
product = np.empty_like(a)
seconds, _ = best_time(lambda: np.matmul(a, b, out=product))

blas = next(info for info in threadpool_info() if info["internal_api"] == "openblas")
library = f"OpenBLAS {blas['version']}, core type {blas['architecture']}, threads {blas['num_threads']}"
report(seconds, diagonal=product.diagonal().tolist(), library=library)
