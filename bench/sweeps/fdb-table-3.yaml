# Zhang, Song and Dai (2023), Table 3: 40% outliers. The paper has 1000 seeds, and calls logCondition e_Σ.
data:
  - { name: A, rows: 200, columns: 5, correlation: mixing, outliers: [point, random, cluster, radial], share: 0.4 }
  - { name: B, rows: 400, columns: 40, correlation: mixing, outliers: [point, random, cluster, radial], share: 0.4 }
  - { name: C, rows: 2000, columns: 200, correlation: mixing, outliers: [point, random, cluster, radial], share: 0.4 }
methods:
  - { name: detmcd, method: detmcd, task: estimate, h: 0.5, correction: false }
  - { name: fdb, method: fdb, task: estimate, h: 0.5, notion: [l2, projection] }
seeds: 20
