"""FILE 1 ROWS COLUMNS MOMENTS_FILE numpy|sklearn: Mahalanobis distances under farout's estimate."""

import json
import sys

import numpy as np

from measure import best_time, read_data, report, touch

BLOCK = 2048

x = read_data()
moments = json.load(open(sys.argv[5]))
center, scatter = np.array(moments["location"]), np.array(moments["scatter"])
whitener = np.linalg.inv(np.linalg.cholesky(scatter)).T


def blocked():
    squares = np.empty(len(x))
    for start in range(0, len(x), BLOCK):
        white = (x[start : start + BLOCK] - center) @ whitener
        squares[start : start + BLOCK] = np.einsum("ij,ij->i", white, white)
    return squares


def on_scikit_learn():
    # The Python with the fastest NumPy may lack this package.
    from sklearn.covariance import EmpiricalCovariance

    model = EmpiricalCovariance()
    model.location_ = center
    model._set_covariance(scatter)
    return lambda: model.mahalanobis(x)


work = blocked if sys.argv[6] == "numpy" else on_scikit_learn()
touch(x)
seconds, result = best_time(work)
report(seconds, some=np.sqrt(result[::1000]).tolist())
