# Kim, Park, Chung and Jeong: F1 at three thresholds. Link or copy the ODDS sets to odds/ beside this file.
data: [odds/*]
methods:
  - { method: oedpm, threshold: [0.1, 0.2, iqr] }
