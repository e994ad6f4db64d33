"""FILE 1 ROWS COLUMNS STRIDE: IsolationForest, with one job or all cores, whichever wins a small trial."""

import sys
import timeit

from sklearn.ensemble import IsolationForest

from measure import best_time, read_data, report, touch

TRIAL_ROWS = 20_000


def scores(rows, jobs):
    return -IsolationForest(n_jobs=jobs, random_state=1).fit(rows).score_samples(rows)


def trial_seconds(jobs):
    return timeit.timeit(lambda: scores(x[:TRIAL_ROWS], jobs), number=1)


x = read_data()
fastest_jobs = min((None, -1), key=trial_seconds)
touch(x)
seconds, result = best_time(lambda: scores(x, fastest_jobs))
report(seconds, scores=result[:: int(sys.argv[5])].tolist())
