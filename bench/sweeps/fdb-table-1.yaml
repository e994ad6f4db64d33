# Zhang, Song and Dai (2023), Table 1: clean data. The paper has 1000 seeds, and calls logCondition e_Σ.
data:
  - { name: A, rows: 200, columns: 5, correlation: mixing }
  - { name: B, rows: 400, columns: 40, correlation: mixing }
  - { name: C, rows: 2000, columns: 200, correlation: mixing }
methods:
  - { name: detmcd, method: detmcd, task: estimate, h: 0.75, correction: false }
  - { name: fdb, method: fdb, task: estimate, h: 0.75, notion: [l2, projection] }
seeds: 20
