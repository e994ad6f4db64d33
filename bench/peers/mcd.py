"""FILE 1 ROWS COLUMNS: scikit-learn's MinCovDet, with the subset size of farout and robustbase."""

import numpy as np
from sklearn.covariance import MinCovDet

from measure import best_time, read_data, report

x = read_data()
h = (sum(x.shape) + 1) // 2
seconds, fit = best_time(lambda: MinCovDet(support_fraction=(h + 0.5) / len(x), random_state=1).fit(x))
subset = np.flatnonzero(fit.raw_support_)
report(seconds, logDet=np.linalg.slogdet(np.cov(x[subset].T))[1], subset=subset.tolist())
