import { DETECTORS } from '../../src/detectors/table.js';
import { describeContract } from './contract.js';

for (const method of Object.keys(DETECTORS)) describeContract(method as keyof typeof DETECTORS);
