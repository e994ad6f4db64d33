import { depth } from './depth.js';
import { ensemble } from './ensemble/ensemble.js';
import { mrcd } from './mrcd.js';

/** Every detector, by method name. The library, the command line and the contract suite know a method from here. */
export const DETECTORS = {
  ensemble,
  mrcd,
  depth,
} as const;

export const DEFAULT_DETECTOR = 'ensemble';
