"""FILE 1 ROWS COLUMNS MOMENTS_FILE numpy|sklearn: Mahalanobis distances under farout's estimate."""

import json
import sys

import numpy as np
from sklearn.covariance import EmpiricalCovariance

from measure import best_time, read_data, report

BLOCK = 2048

x = read_data()
moments = json.load(open(sys.argv[5]))
center, scatter = np.array(moments["location"]), np.array(moments["scatter"])
whitener = np.linalg.inv(np.linalg.cholesky(scatter)).T
model = EmpiricalCovariance()
model.location_ = center
model._set_covariance(scatter)


def blocked():
    squares = np.empty(len(x))
    for start in range(0, len(x), BLOCK):
        white = (x[start : start + BLOCK] - center) @ whitener
        squares[start : start + BLOCK] = np.einsum("ij,ij->i", white, white)
    return squares


seconds, result = best_time(blocked if sys.argv[6] == "numpy" else lambda: model.mahalanobis(x))
report(seconds, some=np.sqrt(result[::1000]).tolist())
