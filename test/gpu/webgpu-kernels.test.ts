import { open } from '../../gpu/webgpu/device.js';
import type { Device } from '../../src/backend/contract.js';
import { describeConformance } from '../backend/conformance/suite.js';
import { describeWithWebGpu } from '../support/gpu.js';

// The bare device has no CPU behind it.
describeWithWebGpu('WebGPU', () => describeConformance('webgpu', open as () => Promise<Device>));
