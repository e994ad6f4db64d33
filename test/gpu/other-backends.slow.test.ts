import { describe } from 'vitest';
import { describeContract } from '../detectors/contract.js';
import { LIGHT } from '../detectors/settings.js';
import { mainMethodsAgree, useBackend } from './agreement.js';

describe.each(['tfjs', 'gpujs'] as const)('%s', (name) => {
  const backend = useBackend(name);
  mainMethodsAgree(backend);
  for (const method of ['ensemble', 'mrcd', 'depth'] as const)
    describeContract(method, { backend, light: LIGHT[method] ?? {} });
});
