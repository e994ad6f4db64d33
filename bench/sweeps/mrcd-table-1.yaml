# Boudt, Rousseeuw, Vanduffel and Verdonck (2020), Table 1: scatter MSE. The paper has 500 seeds.
# It does not state the outliers' spread; here they keep that of the clean rows.
data:
  - { rows: 800, columns: 100, correlation: alyz, outliers: flattest, distance: 50, share: [0, 0.2] }
  - { rows: 200, columns: [100, 200, 400], correlation: alyz, outliers: flattest, distance: 50, share: [0, 0.2] }
methods:
  - { method: mrcd, task: estimate, h: 0.75, maxCondition: 50 }
seeds: 10
