"""FILE 1 ROWS COLUMNS STRIDE: the exact distance to the fifth neighbour, by blocks of float64 products."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from measure import best_time, read_data, report, touch

NEIGHBOURS = 5
# Enough rows for the product to run at full speed.
BLOCK = 1024
# Makes the MAD estimate a normal standard deviation.
MAD_FACTOR = 1.4826
CORES = os.cpu_count()

x = read_data()
threads = ThreadPoolExecutor(CORES)


def standardise(columns):
    variables = np.ascontiguousarray(columns.T)
    variables -= np.median(variables, axis=1, keepdims=True)
    variables /= MAD_FACTOR * np.median(np.abs(variables), axis=1, keepdims=True, overwrite_input=True)
    return variables


def select(rows):
    """A row is its own nearest neighbour, at position 0."""
    rows.partition(NEIGHBOURS, axis=1)
    return rows[:, NEIGHBOURS]


def distances():
    z = np.vstack(list(threads.map(standardise, np.array_split(x, CORES, axis=1))))
    squares = np.einsum("ij,ij->j", z, z)
    # With one more variable, the product alone gives |b|^2 - 2 a.b.
    queries = np.vstack([-2 * z, np.ones(len(x))]).T
    references = np.vstack([z, squares])
    products = np.empty((BLOCK, len(x)))
    for start in range(0, len(x), BLOCK):
        block = queries[start : start + BLOCK]
        gaps = np.matmul(block, references, out=products[: len(block)])
        squares[start : start + BLOCK] += np.concatenate(list(threads.map(select, np.array_split(gaps, CORES))))
    return np.sqrt(squares)


touch(x)
seconds, result = best_time(distances)
report(seconds, scores=result[:: int(sys.argv[5])].tolist())
