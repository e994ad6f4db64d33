import { expect, it } from 'vitest';
import { averagePrecision, flagMetrics, rocAuc } from '../../src/core/metrics.js';
import { reference } from '../support/data.js';

it("gives scikit-learn's figures under heavy ties, and skips unscored rows", () => {
  for (const { scores, labels, cutoff, ...expected } of reference('metrics').cases) {
    const pair = [Float64Array.from([NaN, ...scores]), Uint8Array.from([1, ...labels])] as const;
    const ours = {
      rocAuc: rocAuc(...pair),
      averagePrecision: averagePrecision(...pair),
      ...flagMetrics(...pair, cutoff),
    };
    for (const [name, value] of Object.entries(ours)) expect(value, name).toBeCloseTo(expected[name], 12);
  }
});

it('has no ROC AUC without outliers', () => {
  expect(rocAuc(Float64Array.of(1, 2), new Uint8Array(2))).toBeNaN();
});
