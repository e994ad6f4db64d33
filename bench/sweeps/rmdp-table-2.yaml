# Ro, Zou, Wang and Yin (2015), Table 2: false alarms and misses with 10 outliers in 100 rows. The paper has 1000 seeds.
data:
  - { name: AR, rows: 100, columns: [50, 100, 200, 400], correlation: autoregressive, outliers: shift, distance: 10 }
  - { name: MA 50, rows: 100, columns: 50, correlation: moving-average, outliers: shift, distance: 7.0711 }
  - { name: MA 100, rows: 100, columns: 100, correlation: moving-average, outliers: shift, distance: 10 }
  - { name: MA 200, rows: 100, columns: 200, correlation: moving-average, outliers: shift, distance: 14.1421 }
  - { name: MA 400, rows: 100, columns: 400, correlation: moving-average, outliers: shift, distance: 20 }
methods:
  - { name: rmdp, method: rmdp, correction: false }
seeds: 300
