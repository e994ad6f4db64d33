import { DETECTORS } from '../../src/detectors/table.js';
import { describeContract } from '../detectors/contract.js';
import { LIGHT } from '../detectors/settings.js';
import { describeWithWebGpu } from '../support/gpu.js';
import { mainMethodsAgree, useBackend } from './agreement.js';

describeWithWebGpu('WebGPU', () => {
  const backend = useBackend('webgpu');
  mainMethodsAgree(backend);
  for (const method of Object.keys(DETECTORS))
    describeContract(method as never, { backend, light: LIGHT[method] ?? {} });
});
