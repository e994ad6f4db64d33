"""FILE 1 ROWS COLUMNS DIRECTIONS_FILE: projection depth in NumPy, along farout's directions."""

import sys

import numpy as np

from measure import best_time, read_data, report

x = read_data()
directions = np.fromfile(sys.argv[5]).reshape(-1, x.shape[1])


def depths():
    along = directions @ x.T
    along -= np.median(along, axis=1, keepdims=True)
    np.abs(along, out=along)
    along /= 1.4826 * np.median(along, axis=1, keepdims=True)
    return 1 / (1 + along.max(axis=0))


seconds, result = best_time(depths)
report(seconds, depths=result.tolist())
