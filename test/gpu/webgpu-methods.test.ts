import { DETECTORS } from '../../src/detectors/table.js';
import { describeContract } from '../detectors/contract.js';
import { LIGHT } from '../detectors/settings.js';
import { describeWithWebGpu } from '../support/gpu.js';
import { agreesWithCpu, mainMethodsAgree, useBackend, WIDE } from './agreement.js';

describeWithWebGpu('WebGPU', () => {
  const backend = useBackend('webgpu');
  mainMethodsAgree(backend);
  for (const method of ['mcd', 'detmcd', 'ogk', 'fdb', 'rmdp', 'iforest', 'ecod', 'knn'])
    agreesWithCpu(backend, { method, ...LIGHT[method] });
  agreesWithCpu(backend, { method: 'oedpm', ...LIGHT.oedpm, covariance: 'full' });
  agreesWithCpu(backend, { method: 'rotation', ...LIGHT.rotation }, WIDE);
  for (const method of Object.keys(DETECTORS))
    describeContract(method as never, { backend, light: LIGHT[method] ?? {} });
});
