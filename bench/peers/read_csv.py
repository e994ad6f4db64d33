"""FILE: the time pandas takes to read a CSV file, without its own start."""

import sys

import pandas as pd

from measure import best_time, report

seconds, frame = best_time(lambda: pd.read_csv(sys.argv[1]))
report(seconds, rows=len(frame))
