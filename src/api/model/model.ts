/** A fitted detector as users hold it. */
import { explain } from './explain.js';
import { type ModelData, usedNames } from './data.js';
import { damaged, fromSaved, toSaved } from './file.js';
import { score, scoreStream } from './score.js';
import type { Model } from '../types.js';

/** What is behind each model, for the report. */
export const MODEL_DATA: WeakMap<Model, ModelData> = new WeakMap();

export function createModel(data: ModelData): Model {
  const model: Model = {
    method: data.method,
    columns: usedNames(data),
    profile: data.profile ?? [],
    cutoff: data.cutoff,
    parameters: structuredClone(data.parameters),
    seed: data.seed,
    faroutVersion: data.faroutVersion,
    score: (rows, options = {}) => score(data, rows, options),
    scoreStream: (blocks, options = {}) => scoreStream(data, blocks, options),
    explain: (rows, options = {}) => explain(data, rows, options),
    toJSON: () => toSaved(data),
  };
  MODEL_DATA.set(model, data);
  return model;
}

/** A model from its saved form: the JSON text, or the parsed object. A damaged or newer one is refused. */
export function loadModel(saved: unknown): Model {
  let parsed = saved;
  try {
    if (typeof saved === 'string') parsed = JSON.parse(saved.replace(/^\ufeff/, ''));
  } catch (cause) {
    if (String(saved).includes('farout-model')) throw damaged('its JSON is cut short or broken', cause);
  }
  return createModel(fromSaved(parsed));
}
