/** A value other than the default for every parameter of every detector. A pair adds the options that it goes with. */
export const OTHER_VALUES: Record<string, Record<string, unknown>> = {
  ensemble: { members: 20, h: 0.6, maxCondition: 5, subsample: 40, dimension: 3 },
  depth: {
    notion: 'spatial',
    directions: 7,
    sampling: 'rows',
    standardize: [false, { notion: 'l2' }],
    scatter: ['mrcd', { notion: 'mahalanobis' }],
  },
  mrcd: { h: 0.6, maxCondition: 5, target: 'equicorrelation', maxSteps: 1 },
};

/** Parameters that make a method cheap enough for a software GPU. */
export const LIGHT: Record<string, object> = {
  ensemble: { members: 4 },
  depth: { directions: 40 },
};
