"""FILE...: scikit-learn's IsolationForest on labelled sets, each timed with the faster of one job and all cores."""

import sys

import numpy as np
from scipy.io import loadmat
from sklearn.ensemble import IsolationForest
from sklearn.metrics import average_precision_score, roc_auc_score

from measure import best_time, report


def evaluate(path):
    arrays = loadmat(path) if path.endswith(".mat") else np.load(path)
    x, labels = arrays["X"].astype(np.float64), arrays["y"].ravel()
    runs = [
        best_time(lambda: -IsolationForest(n_jobs=jobs, random_state=1).fit(x).score_samples(x)) for jobs in (None, -1)
    ]
    seconds, scores = min(runs, key=lambda run: run[0])
    return {
        "seconds": seconds,
        "rocAuc": roc_auc_score(labels, scores),
        "averagePrecision": average_precision_score(labels, scores),
    }


sets = [evaluate(path) for path in sys.argv[1:]]
report(sum(result["seconds"] for result in sets), sets=sets)
