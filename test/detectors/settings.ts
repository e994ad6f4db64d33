/** A value other than the default for every parameter of every detector. */
export const OTHER_VALUES: Record<string, Record<string, unknown>> = {
  ensemble: { members: 20, h: 0.6, maxCondition: 5, subsample: 40, dimension: 3 },
  mrcd: { h: 0.6, maxCondition: 5, target: 'equicorrelation', maxSteps: 1 },
};
