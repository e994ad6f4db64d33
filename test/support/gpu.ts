import { findAdapter } from '../../gpu/webgpu/adapter.js';
import { describeIf } from './data.js';

const missing = await findAdapter().then(
  () => undefined,
  (error) => error.message,
);

export const describeWithWebGpu = (name: string, body: () => void) => describeIf(missing, name, body);
