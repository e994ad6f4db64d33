"""FILE: OEDPM on scikit-learn's BayesianGaussianMixture, with the members spread over all cores."""

import sys
import warnings

import numpy as np
from joblib import Parallel, delayed
from scipy.special import logsumexp
from sklearn.metrics import f1_score
from sklearn.mixture import BayesianGaussianMixture

from measure import best_time, report

MEMBERS = 100
QUANTILE = 0.1


def votes(z, seed):
    warnings.simplefilter("ignore")
    random = np.random.default_rng(seed)
    n, p = z.shape
    d = random.integers(min(p, 2 + np.ceil(np.sqrt(p) / 2)), min(p, 2 + np.floor(np.sqrt(p))), endpoint=True)
    y = z @ np.linalg.qr(random.uniform(-1, 1, (p, d)))[0]
    rows = random.choice(n, random.integers(min(n, 50), min(n, 1000), endpoint=True), replace=False)
    mixture = BayesianGaussianMixture(
        n_components=30, covariance_type="diag", weight_concentration_prior=1, init_params="k-means++", random_state=seed
    )
    owners = len(np.unique(mixture.fit_predict(y[rows])))
    kept = mixture.weights_ >= min(1 / owners, mixture.weights_.max())
    weights, means, precisions = mixture.weights_[kept], mixture.means_[kept], mixture.precisions_[kept]
    squares = y**2 @ precisions.T - 2 * y @ (means * precisions).T + (means**2 * precisions).sum(axis=1)
    densities = logsumexp(np.log(weights / weights.sum()) + (np.log(precisions).sum(axis=1) - squares) / 2, axis=1)
    return densities < np.quantile(densities[rows], QUANTILE)


def scores():
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    return np.mean(Parallel(n_jobs=-1)(delayed(votes)(z, seed) for seed in range(MEMBERS)), axis=0)


arrays = np.load(sys.argv[1])
x = arrays["X"].astype(np.float64)
# Starts the workers.
scores()
seconds, result = best_time(scores)
report(seconds, f1=f1_score(arrays["y"], result > 0.5), outliers=np.flatnonzero(result > 0.5).tolist())
