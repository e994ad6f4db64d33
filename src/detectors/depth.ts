/** Flags the rows of least depth. The score is 1/depth − 1. */
import {
  DEPTH_PARAMETERS,
  depthScorer,
  type DepthSettings,
  type DepthState,
  fitDepth,
} from '../estimators/depth/depth.js';
import { logNormalCutoff } from './common/cutoffs.js';
import type { Detector } from './detector.js';

export const depth: Detector<DepthSettings, DepthState> = {
  summary: 'Data depth: projection, L2, spatial, Mahalanobis or halfspace',
  holdsRows: { when: 'by l2, spatial or halfspace depth, or by an MRCD scatter of a wide table' },
  parameters: DEPTH_PARAMETERS,
  fit: async (...args) => ({ ...(await fitDepth(...args)), cutoff: async (scores) => logNormalCutoff(scores) }),
  scorer: depthScorer,
};
