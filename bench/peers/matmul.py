"""FILE 2 SIZE SIZE: NumPy's product of two matrices."""

import sys

import numpy as np

from measure import best_time, report

a, b = np.fromfile(sys.argv[1]).reshape([int(size) for size in sys.argv[2:5]])
product = np.empty_like(a)
seconds, _ = best_time(lambda: np.matmul(a, b, out=product))
report(seconds, diagonal=product.diagonal().tolist())
