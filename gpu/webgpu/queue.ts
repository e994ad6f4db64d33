/** Records many dispatches into one submission, and lets no result be read after the device has failed. */
import { FaroutError } from '../../src/core/errors.js';
import { BufferPool, Usage } from './buffers.js';

/** Each dispatch's parameters get a slot of the uniform buffer, at the alignment that WebGPU asks for. */
const SLOT_BYTES = 256;
/** The most dispatches in one submission. */
const SLOTS = 512;
/** The arithmetic in one dispatch or submission: under 0.1 s on a weak GPU, where watchdogs allow 2 s. */
export const MAX_WORK = 2 ** 32;
/** WebGPU's default limit on a buffer. */
const MAX_STAGING_BYTES = 2 ** 28;
/** The kinds of error that WebGPU reports. */
const FILTERS = ['validation', 'internal', 'out-of-memory'] as const;

export interface Program {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

export class Queue {
  readonly device: GPUDevice;
  readonly pool: BufferPool;
  dispatches: number = 0;
  submissions: number = 0;
  private readonly uniforms: GPUBuffer;
  private readonly slots: Uint8Array<ArrayBuffer> = new Uint8Array(SLOTS * SLOT_BYTES);
  private used: number = 0;
  private work: number = 0;
  private recording?: { encoder: GPUCommandEncoder; pass: GPUComputePassEncoder };
  private failure?: FaroutError;
  private checks: Promise<unknown> = Promise.resolve();

  constructor(device: GPUDevice) {
    this.device = device;
    this.pool = new BufferPool(device);
    this.watch();
    this.uniforms = device.createBuffer({ size: this.slots.length, usage: Usage.uniform | Usage.copyTarget });
  }

  write(values: Float32Array | Int32Array): GPUBuffer {
    const buffer = this.pool.take(values.length, 'upload');
    this.device.queue.writeBuffer(buffer, 0, values.buffer as ArrayBuffer, values.byteOffset, values.byteLength);
    return buffer;
  }

  dispatch(
    { pipeline, layout }: Program,
    parameters: Uint8Array,
    buffers: readonly GPUBuffer[],
    groups: number,
    work: number,
  ): void {
    if (this.failure) throw this.failure;
    if (this.used === SLOTS || this.work + work > MAX_WORK) this.submit();
    const offset = SLOT_BYTES * this.used++;
    this.slots.set(parameters, offset);
    const resources = [{ buffer: this.uniforms, offset, size: SLOT_BYTES }, ...buffers.map((buffer) => ({ buffer }))];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    if (!this.recording) {
      const encoder = this.device.createCommandEncoder();
      this.recording = { encoder, pass: encoder.beginComputePass() };
    }
    const { pass } = this.recording;
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, this.device.createBindGroup({ layout, entries }));
    pass.dispatchWorkgroups(groups);
    this.work += work;
    this.dispatches++;
  }

  /** The first cells of each buffer, once all earlier work is done. */
  async read(parts: readonly { buffer: GPUBuffer; cells: number }[]): Promise<Float64Array[]> {
    if (this.failure) throw this.failure;
    const sizes = [4];
    const places = parts.map(({ cells }) => {
      if (sizes[sizes.length - 1] + 4 * cells > MAX_STAGING_BYTES) sizes.push(0);
      return { stage: sizes.length - 1, offset: (sizes[sizes.length - 1] += 4 * cells) - 4 * cells, cells };
    });
    const stages = sizes.map((size) => this.device.createBuffer({ size, usage: Usage.mapRead | Usage.copyTarget }));
    this.submit((encoder) => {
      // Even with nothing to read, the stage then waits for the queue.
      encoder.clearBuffer(stages[0], 0, 4);
      places.forEach(({ stage, offset, cells }, i) =>
        encoder.copyBufferToBuffer(parts[i].buffer, 0, stages[stage], offset, 4 * cells),
      );
    });
    const maps = stages.map((stage) => stage.mapAsync(1));
    const checks = this.check();
    try {
      const lost = (await Promise.allSettled(maps)).find((map) => map.status === 'rejected');
      await checks;
      if (lost)
        this.failure ??= new FaroutError('DEVICE_LOST', 'The GPU was lost. Try again, or use the backend cpu.', {
          cause: lost.reason,
        });
      if (this.failure) throw this.failure;
      const mapped = stages.map((stage) => stage.getMappedRange());
      return places.map(({ stage, offset, cells }) => new Float64Array(new Float32Array(mapped[stage], offset, cells)));
    } finally {
      for (const stage of stages) stage.destroy();
    }
  }

  close(): void {
    this.failure ??= new FaroutError('DEVICE_LOST', 'This backend was disposed. Create a new one.');
    this.device.destroy();
  }

  private submit(finish?: (encoder: GPUCommandEncoder) => void): void {
    if (!this.recording && !finish) return;
    const encoder = this.recording?.encoder ?? this.device.createCommandEncoder();
    this.recording?.pass.end();
    finish?.(encoder);
    this.device.queue.writeBuffer(this.uniforms, 0, this.slots, 0, this.used * SLOT_BYTES);
    this.device.queue.submit([encoder.finish()]);
    this.pool.afterSubmission();
    this.recording = undefined;
    this.used = this.work = 0;
    this.submissions++;
  }

  private watch(): void {
    for (const filter of FILTERS) this.device.pushErrorScope(filter);
  }

  /** WebGPU reports errors late, and runs on with garbage. Every read waits for the verdict on all that came before. */
  private check(): Promise<unknown> {
    const verdicts = Promise.all(FILTERS.map(() => this.device.popErrorScope().catch(() => null)));
    this.watch();
    return (this.checks = Promise.all([verdicts, this.checks]).then(([[memory, ...others]]) => {
      const fault = others.find(Boolean);
      if (memory) this.failure ??= new FaroutError('OUT_OF_MEMORY', 'The GPU ran out of memory. Use the backend cpu.');
      if (fault)
        this.failure ??= new FaroutError(
          'DEVICE_LOST',
          `The GPU refused the work: ${fault.message} Use the backend cpu.`,
        );
    }));
  }
}
